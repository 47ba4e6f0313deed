"""Times `secant fit`, gnuplot, and pandas with SciPy, as whole processes on the same file and start.

usage: python3 timing.py SECANT [RUNS]    (needs gnuplot, pandas and scipy, and 300 MB in the temporary folder)
"""

import os
import subprocess
import sys
import tempfile
import time

MODEL = "a*exp(-t/tau)*cos(w*t) + c"
START = {"a": 4.0, "tau": 2.0, "w": 1.9, "c": 0.5}

WRITE = """
import sys, numpy as np
t = np.linspace(0, 10, int(sys.argv[2]))
y = 5*np.exp(-t/3)*np.cos(2*t) + 1 + np.random.default_rng(1).normal(0, 0.1, t.size)
with open(sys.argv[1], "w") as file:
    print("t,y", file=file)
    file.writelines(map("%.7f,%.7f\\n".__mod__, zip(t.tolist(), y.tolist())))
"""

SCIPY = f"""
import sys, pandas as pd
from numpy import exp, cos
from scipy.optimize import curve_fit
data = pd.read_csv(sys.argv[1])
model = lambda t, {", ".join(START)}: {MODEL}
print(curve_fit(model, data.t.to_numpy(), data.y.to_numpy(), p0={list(START.values())})[0])
"""


def measure(name, command, runs):
    """Prints the least wall time, CPU time and peak memory of several runs."""
    results = []
    for _ in range(runs):
        began = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status != 0:
            sys.exit(f"{name} failed")
        results.append((time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    wall, cpu, memory = map(min, zip(*results))
    print(f"{name:26}{wall:8.3f} s wall{cpu:8.3f} s CPU{memory:7.0f} MB", flush=True)


def main():
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    runs = int(sys.argv[2]) if len(sys.argv) > 2 else 3
    start = [f"{name}={value}" for name, value in START.items()]
    with tempfile.TemporaryDirectory() as folder:
        file = os.path.join(folder, "data.csv")
        search = [sys.argv[1], "fit", file, f"y ~ {MODEL}"]
        solve = search + ["--start", ",".join(start)]
        gnuplot = ["set datafile separator ','", "set fit quiet nolog", "set dummy t", *start]
        gnuplot.append(f"fit {MODEL} '{file}' skip 1 using 1:2 via {','.join(START)}")

        subprocess.run([sys.executable, "-c", WRITE, file, "1000000"], check=True)
        measure("secant", solve, runs)
        measure("secant, no start", search, runs)
        measure("pandas and SciPy", [sys.executable, "-c", SCIPY, file], runs)
        measure("gnuplot", ["gnuplot", "-e", "; ".join(gnuplot)], 1)
        subprocess.run([sys.executable, "-c", WRITE, file, "10000000"], check=True)
        measure("secant, ten million rows", solve, runs)


main()
