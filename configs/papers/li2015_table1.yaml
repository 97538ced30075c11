title: "Li et al. 2015, Table I: Indian Pines"
notes:
  - Every method is tuned by tenfold cross-validation in each trial, as in the paper. The paper's range for the weights goes down to 1e-10; most of our grids end at 1e-6, the least that the solvers take.
  - The number of superpixels is fixed at one for each 100 pixels; the paper tries up to one for each 10.
  - The paper does not give its Gabor and attribute-profile settings; ours are in docs/methods/li2015.md.
  - MTJSRC and SMTJSRC find their codes by ADMM, not by an accelerated proximal gradient.
  - GCK-MLR, MNFL and JCRC-MTL follow the usual formulations, not their authors' code, and JCRC-MTL weighs the views per pixel, not per window.
  - Our wide Gabor wavelets lift the pixelwise methods well above their published figures.
  - SMTJSRC's published kappa is known to two digits only.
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
    published: {oa: 89.1, kappa: 87}
  SVM-VS:
    classifier: &svm
      method: svm
      tune: &svm_grid {C: [100, 10, 1000, 1], gamma: [0.5, 0.125, 2, 0.03125, 0.0078125]}
    published: {oa: 71.14, kappa: 66.9}
  SVM-VS-P: {classifier: *svm, smoothing: superpixel_vote, published: {oa: 79.10, kappa: 76.0}}
  SVM-CK:
    classifier: &svmck {method: svmck, tune: *svm_grid}
    published: {oa: 71.07, kappa: 66.7}
  SVM-CK-P: {classifier: *svmck, smoothing: superpixel_vote, published: {oa: 82.06, kappa: 79.3}}
  GCK-MLR:
    classifier: &gck_mlr
      method: gck_mlr
      tune: &mlr_grid {lambda: [1e-3, 1e-2, 1e-4, 1e-6], gamma: [0.5, 0.125, 2]}
    published: {oa: 81.19, kappa: 78.4}
  GCK-MLR-P: {classifier: *gck_mlr, smoothing: superpixel_vote, published: {oa: 87.04, kappa: 85.1}}
  MNFL:
    classifier: &mnfl {method: mnfl, tune: *mlr_grid}
    published: {oa: 75.56, kappa: 71.9}
  MNFL-P: {classifier: *mnfl, smoothing: superpixel_vote, published: {oa: 82.81, kappa: 80.2}}
  MTJSRC:
    classifier: &mtjsrc
      {method: mtl, groups: classes, normalise: zscore_unit, early_exit: true, tune: {lambda: *weights}}
    published: {oa: 79.99, kappa: 77.0}
  MTJSRC-P: {classifier: *mtjsrc, smoothing: superpixel_vote, published: {oa: 87.28, kappa: 85.3}}
  JCRC-MTL:
    classifier: {method: jcrc_mtl, window: 5, tune: {lambda: [1e-2, 1e-4, 1e-6], tau: [1e-2, 1e-4, 1e-6]}}
    published: {oa: 85.06, kappa: 82.8}
