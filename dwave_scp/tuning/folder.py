"""A tuning's folder, and the upgrade of one of version 1."""

from dwave_scp._support.io.folder import Folder, Row


class TuningFolder(Folder):
    """The folder that holds a tuning's results and every read."""

    kind = "tuning"
    outputs = ("results.csv", "reads", "embedding-*.json")

    def _upgrade(self, stored: Row, settings: Row) -> None:
        # Version 1 did not record the sampler's setup, which is therefore held from now on.
        stored["setup"] = settings["setup"]
