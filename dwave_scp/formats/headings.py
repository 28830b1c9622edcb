"""The headings that are known, and what each says that its column holds.

docs/reading.md lists them all, and a test holds it to that.
"""

import re

_OBJECTS = ("object", "set", "site", "facility", "sensor", "pu", "planning unit")
_ELEMENTS = ("element", "item", "customer", "client", "demand point", "species")
_DISTANCES = "distance, dist, time, travel time, duration, km, miles, metres, meters, minutes"

#: By role. A side's heading may also end in *s*, *id* or *name*, and a distance's in its unit.
KNOWN = {
    "object": (*_OBJECTS, "facilities", "object1"),
    "partner": ("object2",),
    "element": (*_ELEMENTS, "covers"),
    "distance": tuple(_DISTANCES.split(", ")),
    "amount": ("amount", "count", "covered", "present", "in service"),
    "weight": ("cost", "price", "weight", "weight1"),
    "partner-weight": ("weight2",),
    "value": ("value", "people", "population", "pop"),
    "penalty": ("penalty",),
    "target": ("target",),
    "units": ("units",),
    "capacity": ("capacity",),
    "load": ("load",),
    "status": ("status",),
    "required": ("required", "locked in"),
    "existing": ("existing",),
    "forbidden": ("forbidden", "excluded", "locked out"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "latitude": ("latitude", "lat"),
    "x": ("x", "easting", "xloc"),
    "y": ("y", "northing", "yloc"),
    "geometry": ("geometry", "geom", "wkt"),
    "chosen": ("chosen", "selected", "solution"),
    "name": ("name",),
    "id": ("id", "object id", "fid", "geoid", "index", "key", "unnamed: 0"),
}
#: What a user may say of a column.
ROLES = (*(role for role in KNOWN if role != "id"), "radius", "demand", "ignore", "keep")
LOCKS = ("required", "existing", "forbidden")
OF_OBJECTS = ("status", *LOCKS, "weight", "radius", "units", "capacity")
OF_ELEMENTS = ("value", "demand", "penalty", "target", "load")
FACTS = {"object": OF_OBJECTS, "element": OF_ELEMENTS}
COORDINATES = ("longitude", "latitude", "x", "y", "geometry")

_ID = re.compile(r".*([\W_](id|Id|ID)|[a-z]I[dD])")
_UNITS = ("km", "m", "miles", "metres", "meters", "min", "minutes", "seconds", "hours")
_IGNORED = str.maketrans("", "", " _\t\n")


def plain(heading: object) -> str:
    """Return a heading as it is compared: with no letter case, blanks or underscores."""
    return str(heading).casefold().translate(_IGNORED)


_ROLE_OF = {
    plain(f"{side}{end}"): role
    for role, sides in (("object", _OBJECTS), ("element", _ELEMENTS))
    for side in sides
    for end in ("s", "id", "name")
}
_UNIT_OF = {
    plain(form.format(heading, unit)): unit
    for heading in KNOWN["distance"][:5]
    for unit in _UNITS
    for form in ("{}{}", "{}({})", "{1}")
    if form != "{1}" or unit in KNOWN["distance"]
}
_ROLE_OF |= dict.fromkeys(_UNIT_OF, "distance")
_ROLE_OF |= {plain(heading): role for role, several in KNOWN.items() for heading in several}


def role_of(heading: str) -> str | None:
    """Return what a heading says that its column holds, if it is known."""
    return _ROLE_OF.get(plain(heading)) or ("id" if _ID.fullmatch(heading) else None)


def unit_of(heading: str) -> str:
    """Return the unit that a known heading of distances names, if any."""
    return _UNIT_OF.get(plain(heading), "")


def noun_of(heading: str, usual: str) -> str:
    """Return what a report calls the things that a column names, as a plural."""
    plurals = {"facility": "facilities", "species": "species", "pu": "planning units"}
    sides = (side for side in (*_OBJECTS, *_ELEMENTS) if plain(heading).startswith(plain(side)))
    side = next(sides, None) if role_of(heading) else None
    return usual if side is None else plurals.get(side, f"{side}s")
