title: "fTEMD + cMTL on Indian Pines, 10 labels per class"
notes:
  - The ground truth has 10,249 pixels; the paper's has 10,366.
  - The published figures are not reproduced, and the ground truth is not the cause; see docs/methods/he.md.
  - The row with diffusion is ours. The paper does not smooth its map.
dataset: indian_pines
sampling: {per_class: 10}
trials: 10
seed: 0
methods:
  fTEMD + cMTL:
    features: ftemd
    classifier: cmtl
    published: {oa: 94.37, aa: 93.92, kappa: 93.57}
  fTEMD + cMTL + diffusion (ours):
    features: ftemd
    classifier: cmtl
    smoothing: {method: diffusion, strength: 200}
  Spectra + cMTL:
    features: spectral
    classifier: {method: cmtl, gamma: 0.125, lambda: 0.01}
    published: {oa: 72.72, aa: 75.03, kappa: 68.87}
  Spectra + SVM:
    features: spectral
    classifier: {method: svm, C: 60, gamma: 0.25}
    published: {oa: 60.82, aa: 66.74, kappa: 56.20}
