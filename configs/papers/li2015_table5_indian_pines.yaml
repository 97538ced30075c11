title: "Li et al. 2015, the methods of Table V: Indian Pines"
notes:
  - The paper compares these methods on single superpixels (Figures 7 to 9), and gives no accuracy for ISCRC-VS or MTJSRC-C.
  - The last method is not in the paper. It codes the plain mean of each superpixel, and so shows what SMTJSRC gains by weighting the pixels.
dataset:
  name: indian_pines
  classes: [2, 3, 5, 6, 8, 10, 11, 12, 14, 15]
sampling: {per_class: 10}
trials: 10
seed: 0
features: [spectral, gabor, emap]
methods:
  SMTJSRC: {classifier: smtjsrc, published: {oa: 89.1}}
  ISCRC-VS: {classifier: iscrc}
  MTJSRC-C: {classifier: {method: mtjsrc_c, eta: 0.01}}
  Mean only: {classifier: {method: smtjsrc, alternations: 0}}
