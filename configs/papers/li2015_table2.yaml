title: "Li et al. 2015, Table II: Pavia University"
notes:
  - Every method is tuned by tenfold cross-validation in each trial, as in the paper. The paper's range for the weights goes down to 1e-10; most of our grids end at 1e-6, the least that the solvers take.
  - The number of superpixels is fixed at one for each 100 pixels; the paper tries up to one for each 10.
  - The paper does not give its Gabor and attribute-profile settings; ours are in docs/methods/li2015.md.
  - MTJSRC and SMTJSRC find their codes by ADMM, not by an accelerated proximal gradient.
  - GCK-MLR, MNFL and JCRC-MTL follow the usual formulations, not their authors' code, and JCRC-MTL weighs the views per pixel, not per window.
dataset: pavia_university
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
    published: {oa: 96.36, kappa: 95.2}
  SVM-VS:
    classifier: &svm
      method: svm
      tune: &svm_grid {C: [100, 10, 1000, 1], gamma: [0.5, 0.125, 2, 0.03125, 0.0078125]}
    published: {oa: 79.82, kappa: 74.3}
  SVM-VS-P: {classifier: *svm, smoothing: superpixel_vote, published: {oa: 83.09, kappa: 78.4}}
  SVM-CK:
    classifier: &svmck {method: svmck, tune: *svm_grid}
    published: {oa: 81.57, kappa: 76.4}
  SVM-CK-P: {classifier: *svmck, smoothing: superpixel_vote, published: {oa: 84.53, kappa: 80.1}}
  GCK-MLR:
    classifier: &gck_mlr
      method: gck_mlr
      tune: &mlr_grid {lambda: [1e-3, 1e-2, 1e-4, 1e-6], gamma: [0.5, 0.125, 2]}
    published: {oa: 78.81, kappa: 73.5}
  GCK-MLR-P: {classifier: *gck_mlr, smoothing: superpixel_vote, published: {oa: 85.22, kappa: 81.4}}
  MNFL:
    classifier: &mnfl {method: mnfl, tune: *mlr_grid}
    published: {oa: 91.29, kappa: 88.7}
  MNFL-P: {classifier: *mnfl, smoothing: superpixel_vote, published: {oa: 93.17, kappa: 91.1}}
  MTJSRC:
    classifier: &mtjsrc
      {method: mtl, groups: classes, normalise: zscore_unit, early_exit: true, tune: {lambda: *weights}}
    published: {oa: 93.86, kappa: 92.0}
  MTJSRC-P: {classifier: *mtjsrc, smoothing: superpixel_vote, published: {oa: 95.91, kappa: 94.6}}
  JCRC-MTL:
    classifier: {method: jcrc_mtl, window: 3, tune: {lambda: [1e-2, 1e-4, 1e-6], tau: [1e-2, 1e-4, 1e-6]}}
    published: {oa: 95.27, kappa: 93.8}
