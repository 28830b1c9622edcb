"""A stand-in for Leap on loopback. It answers with neal, and refuses what a real solver would."""

import base64
import hashlib
import json
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import dimod
import dwave.graphs
import neal
import numpy as np
from dwave.cloud.testing import mocks

TOKEN = "test-0123456789-secret"

# The limits of Advantage2_system1.5.
LIMITS = {
    "h_range": [-6.0, 6.0],
    "j_range": [-1.0, 1.0],
    "extended_j_range": [-2.0, 1.0],
    "num_reads_range": [1, 10_000],
    "annealing_time_range": [0.5, 2000.0],
}


def small_chip():
    graph = dwave.graphs.zephyr_graph(6)
    graph.remove_nodes_from(list(graph)[7::23])
    names = ("num_reads", "annealing_time", "auto_scale", "answer_mode", "initial_state")
    return LIMITS | {
        "category": "qpu",
        "qubits": sorted(graph),
        "couplers": sorted(map(sorted, graph.edges)),
        "num_qubits": 16 * 6 * 13,
        "topology": {"type": "zephyr", "shape": [6, 4]},
        "parameters": dict.fromkeys(names, ""),
        "supported_problem_types": ["ising", "qubo"],
    }


def _encoded(values, dtype):
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


class Leap(ThreadingHTTPServer):
    """Set ``fault`` to offline, refuse, drop or unlisted; it applies after ``healthy_calls``."""

    def __init__(self, chip):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.chip, self.fault, self.healthy_calls = chip, None, 0
        self.requests, self.problems, self.upload = [], [], b""
        self.endpoint = f"http://127.0.0.1:{self.server_port}/"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def solvers(self):
        identity = {"name": "loopback_qpu", "version": {"graph_id": "01"}}
        qpu = {"identity": identity, "description": "", "avg_load": 0, "properties": self.chip}
        status = {"status": "OFFLINE" if self.fault == "unlisted" else "ONLINE"}
        return [qpu | status, mocks.hybrid_bqm_solver_data() | status]

    def solve(self, problem):
        self.problems.append(problem)
        reply = {"id": str(len(self.problems)), "type": problem["type"], "label": None}
        reply |= {"solver": problem["solver"], "submitted_on": "2026-01-01T00:00:00Z"}
        try:
            if self.fault and len(self.problems) > self.healthy_calls:
                offline = self.fault == "offline"
                raise ValueError("Solver is offline" if offline else f"No quota left for {TOKEN}")
            answer = self._hybrid() if problem["type"] == "bqm" else self._anneal(problem)
        except ValueError as error:
            return reply | {"status": "FAILED", "error_message": str(error)}
        return reply | {"status": "COMPLETED", "solved_on": reply["submitted_on"], "answer": answer}

    def _hybrid(self):
        bqm = dimod.BQM.from_file(self.upload)
        best = neal.SimulatedAnnealingSampler().sample(bqm, num_reads=20, seed=1).truncate(1)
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
        if not parameters.get("auto_scale", True):
            checks |= {
                "h_range": bqm.spin.linear.values(),
                "extended_j_range": bqm.spin.quadratic.values(),
            }
        for name, values in checks.items():
            if not all(chip[name][0] <= value <= chip[name][1] for value in values):
                raise ValueError(f"A value is outside {name} {chip[name]}")
        reads = neal.SimulatedAnnealingSampler().sample(
            bqm, num_reads=parameters.get("num_reads", 1), num_sweeps=200, seed=1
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
            "timing": {"qpu_access_time": 0},
        }


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _body(self):
        if "Content-Length" in self.headers or self.command == "GET":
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

    do_GET = do_POST = do_PUT = _answer
