title: "Li et al. 2015, the methods of Table V: Indian Pines"
notes:
  - The paper compares these methods on single superpixels (Figures 7 to 9), and gives no accuracy for ISCRC-VS or MTJSRC-C.
  - Every method is tuned by tenfold cross-validation in each trial, as in the paper.
  - The last method is not in the paper. It codes the plain mean of each superpixel, and so shows what SMTJSRC gains by weighting the pixels.
dataset:
  name: indian_pines
  classes: [2, 3, 5, 6, 8, 10, 11, 12, 14, 15]
sampling: {per_class: 10}
trials: 10
seed: 0
folds: 10
features: [spectral, gabor, emap]
methods:
  SMTJSRC:
    classifier:
      method: smtjsrc
      tune: {lambda: [1e-2, 1e-6, 1e-10], eta: &weights [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]}
    published: {oa: 89.1}
  ISCRC-VS: {classifier: {method: iscrc, tune: {lambda: [0.1, 1e-2, 1e-4], eta: *weights}}}
  MTJSRC-C: {classifier: {method: mtjsrc_c, tune: {eta: [1e-2, 1e-3, 1e-4, 1e-5]}}}
  Mean only: {classifier: {method: smtjsrc, alternations: 0, tune: {eta: *weights}}}
