# Run this with `hsiexp run`. `hsiexp methods` lists the methods and their parameters.

dataset: indian_pines             # embedded; for your own scene, use instead:
# dataset:
#   cube: field.hdr               # relative to this file
#   labels: field_gt.tif

sampling: {per_class: 10}         # or {ratio: 1%}; add `strategy: blocks` to keep test pixels apart
trials: 5
seed: 0
