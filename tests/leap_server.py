"""A stand-in for Leap on loopback. It answers with neal, and refuses what a real solver would."""

import base64
import hashlib
import json
import threading
import time
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import dimod
import dwave.graphs
import neal
import numpy as np
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing import mocks
from dwave.system.coupling_groups import coupling_groups

TOKEN = "test-0123456789-secret"

# The limits of Advantage2_system1.5.
LIMITS = {
    "h_range": [-6.0, 6.0],
    "j_range": [-1.0, 1.0],
    "extended_j_range": [-2.0, 1.0],
    "num_reads_range": [1, 10_000],
    "annealing_time_range": [0.5, 2000.0],
    "per_group_coupling_range": [-13.0, 10.0],
    "problem_run_duration_range": [0.0, 1_000_000.0],
    "problem_timing_data": mocks.qpu_problem_timing_data(qpu="advantage"),
}


def small_chip():
    graph = dwave.graphs.zephyr_graph(4)
    graph.remove_nodes_from(list(graph)[7::23])
    names = ("num_reads", "annealing_time", "auto_scale", "answer_mode", "initial_state")
    names += ("anneal_schedule",)
    return LIMITS | {
        "category": "qpu",
        "qubits": sorted(graph),
        "couplers": sorted(map(sorted, graph.edges)),
        "num_qubits": 16 * 4 * 9,
        "topology": {"type": "zephyr", "shape": [4, 4]},
        "parameters": dict.fromkeys(names, ""),
        "supported_problem_types": ["ising", "qubo"],
    }


def _encoded(values, dtype):
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


class Leap(ThreadingHTTPServer):
    """Set ``fault`` to offline, refuse, drop, unlisted, queue or slow.

    It applies after ``healthy_calls``. A queued problem waits until it is cancelled; a slow one is
    running, and is answered once the clock passes ``finishes_at``.
    """

    def __init__(self, chip):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.chip, self.fault, self.healthy_calls = chip, None, 0
        self.requests, self.problems, self.upload = [], [], b""
        self.hybrid, self.waiting, self.cancelled, self.on_poll = {}, {}, [], None
        self.finishes_at = 0
        self.endpoint = f"http://127.0.0.1:{self.server_port}/"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def solvers(self):
        identity = {"name": "loopback_qpu", "version": {"graph_id": "01"}}
        qpu = {"identity": identity, "description": "", "avg_load": 0, "properties": self.chip}
        status = {"status": "OFFLINE" if self.fault == "unlisted" else "ONLINE"}
        hybrids = [mocks.hybrid_bqm_solver_data(), mocks.hybrid_nl_solver_data()]
        hybrids[0]["properties"] |= self.hybrid
        return [solver | status for solver in (qpu, *hybrids)]

    def solve(self, problem):
        self.problems.append(problem)
        reply = {"id": str(len(self.problems)), "type": problem["type"], "label": None}
        reply |= {"solver": problem["solver"], "submitted_on": "2026-01-01T00:00:00Z"}
        try:
            fault = self.fault if len(self.problems) > self.healthy_calls else None
            if fault in ("offline", "refuse"):
                offline = self.fault == "offline"
                raise ValueError("Solver is offline" if offline else f"No quota left for {TOKEN}")
            answer = self._hybrid() if problem["type"] == "bqm" else self._anneal(problem)
        except ValueError as error:
            return reply | {"status": "FAILED", "error_message": str(error)}
        done = reply | {"status": "COMPLETED", "solved_on": reply["submitted_on"], "answer": answer}
        if fault not in ("queue", "slow"):
            return done
        now = reply | {"status": "PENDING" if fault == "queue" else "IN_PROGRESS"}
        self.waiting[reply["id"]] = [now, done]
        return now

    def status(self, name, *, cancel=False):
        states = self.waiting[name]
        if cancel and states[0]["status"] == "PENDING":
            self.cancelled.append(name)
            states[0] = states[0] | {"status": "CANCELLED"}
        is_due = states[0]["status"] == "IN_PROGRESS" and time.monotonic() > self.finishes_at
        return states[is_due]

    def _hybrid(self):
        bqm = dimod.BQM.from_file(self.upload)
        best = neal.SimulatedAnnealingSampler().sample(bqm, num_reads=20, seed=1).truncate(1)
        best.info.update(qpu_access_time=2000, charge_time=3_000_000)
        return {"format": "bq", "data": best.to_serializable()}

    def _anneal(self, problem):
        chip, parameters = self.chip, problem["params"]
        fields, couplings = (
            np.frombuffer(base64.b64decode(problem["data"][k])) for k in ("lin", "quad")
        )
        linear = {
            q: bias for q, bias in zip(chip["qubits"], fields, strict=True) if not np.isnan(bias)
        }
        used = [(u, v) for u, v in chip["couplers"] if u in linear and v in linear]
        vartype = "SPIN" if problem["type"] == "ising" else "BINARY"
        bqm = dimod.BQM(linear, dict(zip(used, couplings, strict=True)), 0, vartype)
        checks = {
            f"{k}_range": [parameters[k]]
            for k in ("num_reads", "annealing_time")
            if k in parameters
        }
        timer = StructuredSolver(None, self.solvers()[0]).estimate_qpu_access_time
        duration = timer(len(linear), **parameters)
        checks["problem_run_duration_range"] = [duration]
        if not parameters.get("auto_scale", True):
            graph = dwave.graphs.zephyr_graph(chip["topology"]["shape"][0], edge_list=used)
            sums = [sum(bqm.spin.quadratic[e] for e in group) for group in coupling_groups(graph)]
            checks["per_group_coupling_range"] = sums
            checks |= {
                "h_range": bqm.spin.linear.values(),
                "extended_j_range": bqm.spin.quadratic.values(),
            }
        for name, values in checks.items():
            if not all(chip[name][0] <= value <= chip[name][1] for value in values):
                raise ValueError(f"A value is outside {name} {chip[name]}")
        reads = neal.SimulatedAnnealingSampler().sample(
            bqm, num_reads=parameters.get("num_reads", 1), num_sweeps=50, seed=1
        )
        active = sorted(linear)
        bits = reads.record.sample[:, [reads.variables.index(q) for q in active]] > 0
        return {
            "format": "qp",
            "num_variables": chip["num_qubits"],
            "active_variables": _encoded(active, "<i4"),
            "solutions": _encoded(np.packbits(bits, axis=1), "u1"),
            "energies": _encoded(reads.record.energy, "<f8"),
            "num_occurrences": _encoded(reads.record.num_occurrences, "<i4"),
            "timing": {"qpu_access_time": duration},
        }


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _body(self):
        if "Content-Length" in self.headers or self.command in ("GET", "DELETE"):
            data = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        else:
            data = b""
            while size := int(self.rfile.readline(), 16):
                data += self.rfile.read(size + 2)[:-2]
            self.rfile.readline()
        return zlib.decompress(data) if self.headers.get("Content-Encoding") == "deflate" else data

    def _answer(self):
        leap, body, path = self.server, self._body(), self.path.partition("?")[0]
        leap.requests.append(path)
        status, reply = 200, {}
        if self.headers.get("X-Auth-Token") != TOKEN:
            status, reply = 401, {"error_code": 401, "error_msg": "Invalid token"}
        elif path == "/solvers/remote/":
            reply = leap.solvers()
        elif path.startswith("/solvers/remote/"):
            reply = next(s for s in leap.solvers() if s["identity"]["name"] in path)
        elif path == "/problems/" and self.command == "GET":
            if leap.on_poll:
                leap.on_poll, _ = None, leap.on_poll()
            query = parse_qs(urlsplit(self.path).query)
            reply = [leap.status(name) for name in query["id"][0].split(",")]
        elif path == "/problems/" and self.command == "DELETE":
            reply = [leap.status(name, cancel=True) for name in json.loads(body)]
        elif path.startswith("/problems/") and (name := path.split("/")[2]):
            reply = leap.status(name, cancel=self.command == "DELETE")
        elif path == "/problems/":
            if leap.fault == "drop" and len(leap.problems) >= leap.healthy_calls:
                return
            reply = [leap.solve(problem) for problem in json.loads(body)]
        elif path == "/bqm/multipart":
            leap.upload, reply = b"", {"id": "upload"}
        elif "/part/" in path:
            leap.upload += body
        elif path.endswith("/status"):
            parts = [{"part_number": 1, "checksum": hashlib.md5(leap.upload).hexdigest()}]
            reply = {"status": "UPLOAD_IN_PROGRESS", "parts": parts if leap.upload else []}
        content, kind = json.dumps(reply).encode(), self.headers.get("Accept", "")
        self.send_response(status)
        self.send_header("Content-Type", kind if "vnd.dwave" in kind else "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = _answer
