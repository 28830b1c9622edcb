import subprocess
import sys

# Importing the inspector changes the defaults of Ocean's composites, so it gets its own process.
SCRIPT = """
import dimod, dwave.inspector, dwave_scp as scp
from dwave.inspector import adapters, storage
from dwave.system import EmbeddingComposite

qpu = scp.SimulatedQPUSampler("advantage", scp.read_topology("pegasus:2"))
bqm = dimod.generators.ran_r(1, 6, seed=1)
for sampler in (scp.StructuredEmbeddingComposite(qpu), EmbeddingComposite(qpu)):
    for model in (bqm, bqm.change_vartype("BINARY", inplace=False)):
        reads = sampler.sample(model, num_reads=30, annealing_time=7, label="six")
        data = adapters.from_objects(reads)
        chains = reads.info["embedding_context"]["embedding"]
        assert set(data["answer"]["active_variables"]) == set().union(*chains.values())
        assert sum(data["answer"]["num_occurrences"]) == 30
        assert data["data"]["params"]["annealing_time"] == 7
        assert data["details"]["label"] == "six"
        assert "simulated" in data["details"]["solver"]
        assert data["unembedded_answer"]["energies"] == reads.record.energy.tolist()
        assert storage.push_inspector_data(data) == reads.info["problem_id"]
        assert storage.get_solver_data(data["details"]["solver"])["properties"]["qubits"]
"""


def test_the_inspectors_adapter_takes_a_sample_set_alone():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
