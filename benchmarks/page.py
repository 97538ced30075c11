"""The text of docs/performance.md."""

from hsiexp.report.sheet import Sheet

INTRO = """\
# Performance

`make bench` measures all of this and writes this page. The machine: {processor}, {cores} cores, {system},
with {vectors} and these caches: {caches}.
Its measured peaks on all cores are {gflops:.0f} GFLOP/s in float32 matrix products and {gbytes:.0f} GB/s in large
copies (reads plus writes).

## Kernels

Each kernel runs on Indian Pines (145 × 145 × 200) in the same process as its baseline. A time is the best of
up to five calls, after compilation. A very slow baseline runs on part of the scene, and its time is
multiplied to match. "Of peak" is the share of the machine's top speed that the kernel reaches, in arithmetic (×) or in
memory traffic (↔), whichever limits it. "10× pixels" is the growth in time on a mosaic of the scene,
or for `sllmtl` and `cmtl` on ten times the test pixels.
"""

NOTES = """\
## What sets the speed

- The first use of a kernel after installing compiles it, which takes some seconds. That is shown as a step of its
  own, and counts in no reported time. The compiled code is kept on disk.
- sllMTL's rounds run near the processor's peak, so only fewer rounds would make them much faster. About half of
  the main config's time is not theirs: it goes to the features, the two baselines and the report.
- `predict` with the default spends most of its time factorising and solving the pixel graph, once for each scale.
- All cores are used, or `HSIEXP_THREADS`. `--jobs N` divides them among N processes, which helps methods that
  are mostly scikit-learn or Python. Neither changes a result.
- Views are written to the cache one at a time, local ones in strips of rows, and solvers read them in blocks
  of pixels. So the memory needed grows with the cube, and not with the number of views.
  [Limits](limits.md) has the bounds.
"""


def _kernel_row(kernel):
    ratio, target, share = (
        kernel["baseline_seconds"] / kernel["seconds"],
        kernel["target"],
        kernel["share_of_peak"],
    )
    part = f", on {kernel['baseline_share']:.2%} of the work" if kernel["baseline_share"] < 1 else ""
    return [
        kernel["name"],
        kernel["baseline_name"] + part,
        kernel["agreement"],
        f"{kernel['seconds']:.3g}",
        f"{kernel['baseline_seconds']:.3g}",
        f"{ratio:.1f}",
        f"{target:g}{'' if ratio >= target else ', missed'}" if target else "",
        f"{share:.0%} {'×' if kernel['bound'] == 'flops' else '↔'}" if share else "",
        f"{kernel['two_threads']:.2f}",
        f"{kernel['growth']:.1f}",
    ]


def page(parts):
    gflops, gbytes = (max(part["peak"][bound] for part in parts) / 1e9 for bound in ("flops", "bytes"))
    header = [
        "Kernel",
        "Baseline",
        "Agreement",
        "Ours, s",
        "Baseline, s",
        "Times as fast",
        "Wanted",
        "Of peak",
    ]
    rows = [_kernel_row(kernel) for part in parts for kernel in part["kernels"]]
    texts = [INTRO.format(**parts[0]["machine"], gflops=gflops, gbytes=gbytes)]
    texts.append(
        Sheet("", [*header, "Gain from a second thread", "10× pixels"], rows, text_columns=3).markdown_table()
        + "\n"
    )
    for part in parts:
        if rows := [
            [f["what"], f["value"], f["target"] + ("" if f["met"] else ", missed")] for f in part["findings"]
        ]:
            sheet = Sheet(part["title"].rstrip("."), ["What", "Measured", "Target"], rows, text_columns=3)
            texts.append(sheet.markdown() + "\n")
    return "\n".join([*texts, NOTES]).replace("\\`", "`")
