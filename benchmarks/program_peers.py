"""One peer on one MPS file. It is run as a script, since the peers' libraries clash."""

import math
import sys


def highs(path, seconds):
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", seconds)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.readModel(path)
    solver.run()
    is_proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    is_found = solver.getInfo().primal_solution_status == 2
    return solver.getObjectiveValue() if is_found else math.inf, is_proven


def cp_sat(path, seconds):
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    model.import_from_mps_file(path)
    solver = model_builder.Solver("sat")
    solver.set_solver_specific_parameters(f"num_workers:8 max_time_in_seconds:{seconds}")
    status = solver.solve(model).name
    is_found = status in ("OPTIMAL", "FEASIBLE")
    return solver.objective_value if is_found else math.inf, status == "OPTIMAL"


def local_mip(path, seconds):
    import localmip_py

    solver = localmip_py.LocalMIP()
    solver.set_model_file(path)
    solver.set_time_limit(seconds)
    solver.set_log_obj(False)
    solver.run()
    return solver.get_obj_value() if solver.is_feasible() else math.inf, False


PEERS = {"CP-SAT": cp_sat, "HiGHS": highs, "Local-MIP": local_mip}

if __name__ == "__main__":
    energy, is_proven = PEERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    print("\nresult", energy, int(is_proven), flush=True)
