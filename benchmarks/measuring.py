"""Times the kernels of one benchmark module, beside this machine's peaks."""

import importlib
import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

from benchmarks.harness import seconds
from hsiexp.core.threads import thread_count, thread_map, using_threads
from hsiexp.runner.provenance import machine


def best_of_a_few(call, budget=3.0):
    """The least time of up to five calls, stopping once `budget` seconds are spent."""
    times = []
    while len(times) < 5 and sum(times) < budget:
        elapsed, result = seconds(call)
        times.append(elapsed)
    return min(times), result


def peaks():
    """Float32 matrix products and large copies, on all cores."""
    squares = np.ones((thread_count(), 2048, 2048), np.float32)
    buffers = np.ones((thread_count(), 2, 50_000_000), np.float32)
    with using_threads():
        multiply, _ = best_of_a_few(lambda: thread_map(lambda a: a @ a.copy(), squares))
        copy, _ = best_of_a_few(lambda: thread_map(lambda pair: np.copyto(*pair), buffers))
    return {"flops": len(squares) * 2 * 2048**3 / multiply, "bytes": buffers.nbytes / copy}


def processor():
    """Its widest vector units, and on Linux its caches."""
    from llvmlite.binding import get_host_cpu_features

    has = get_host_cpu_features()
    units = [
        name for flag, name in (("avx512f", "AVX-512"), ("avx2", "AVX2"), ("neon", "NEON")) if has.get(flag)
    ]
    caches = [
        f"L{(folder / 'level').read_text().strip()} {(folder / 'size').read_text().strip().replace('K', ' kB')}"
        for folder in sorted(Path("/sys/devices/system/cpu/cpu0/cache").glob("index*"))
        if (folder / "type").read_text().strip() != "Instruction"
    ]
    return {"vectors": units[0] if units else "no wide vectors", "caches": ", ".join(caches) or "unknown"}


def measure(kernel, peak):
    def timed(call, threads=None):
        with using_threads(threads):
            return best_of_a_few(call)

    call = kernel.prepare(1)
    with using_threads():
        call()  # compiles
    ours, result = timed(call)
    one_thread, two_threads = timed(call, 1)[0], ours if thread_count() == 2 else timed(call, 2)[0]
    baseline, theirs = timed(kernel.baseline)
    if baseline < 15:  # some baselines gain from BLAS's own threads
        baseline = min(baseline, best_of_a_few(kernel.baseline)[0])
    agreement = kernel.agreement(result, theirs) if kernel.agreement else ""
    del result, theirs, call
    work, bound = (kernel.flops, "flops") if kernel.flops else (kernel.traffic, "bytes")
    return {
        "name": kernel.name,
        "seconds": ours,
        "baseline_name": kernel.baseline_name,
        "baseline_seconds": baseline / kernel.baseline_share,
        "baseline_share": kernel.baseline_share,
        "target": kernel.target,
        "agreement": agreement,
        "bound": bound,
        "share_of_peak": work and work / ours / peak[bound],
        "two_threads": one_thread / two_threads,
        "growth": timed(kernel.prepare(10))[0] / ours,
    }


def main(part, file):
    module = importlib.import_module(f"benchmarks.bench_{part}")
    figures = {
        "title": module.__doc__.split("\n")[0],
        "machine": machine() | processor(),
        "kernels": [],
        "findings": [],
    }
    figures["peak"] = peaks()
    for kernel in getattr(module, "kernels", tuple)():
        figures["kernels"].append(row := measure(kernel, figures["peak"]))
        ratio = row["baseline_seconds"] / row["seconds"]
        print(
            f"{row['name']}: {row['seconds']:.3g} s, {ratio:.1f}× {row['baseline_name']}; {row['agreement']}",
            flush=True,
        )
    with using_threads():
        findings = list(getattr(module, "findings", tuple)())
    for finding in findings:
        figures["findings"].append(asdict(finding) | {"met": bool(finding.met)})
        print(f"{finding.what}: {finding.value}{'' if finding.met else ' (MISSED)'}", flush=True)
    Path(file).write_text(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main(*sys.argv[1:])
