# No labels are public for this scene. Supply the 250 x 307 x 191 crop of the HYDICE Washington DC Mall
# image, and a raster of its seven classes.
# li2015_table1.yaml compares the same methods on Indian Pines.
title: "Li et al. 2015, Table IV: Washington DC"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - Every method is tuned by tenfold cross-validation in each trial, as in the paper. The paper's range for the weights goes down to 1e-10; most of our grids end at 1e-6, the least that the solvers take.
  - The number of superpixels is fixed at one for each 100 pixels; the paper tries up to one for each 10.
  - The paper does not give its Gabor and attribute-profile settings; ours are in docs/methods/li2015.md.
  - MTJSRC and SMTJSRC find their codes by ADMM, not by an accelerated proximal gradient.
  - GCK-MLR, MNFL and JCRC-MTL follow the usual formulations, not their authors' code, and JCRC-MTL weighs the views per pixel, not per window.
dataset:
  cube: ../../datasets/washington_dc_crop.tif
  labels: ../../datasets/washington_dc_crop_gt.tif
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
    published: {oa: 95.22, kappa: 94.4}
  SVM-VS:
    classifier: &svm
      method: svm
      tune: &svm_grid {C: [100, 10, 1000, 1], gamma: [0.5, 0.125, 2, 0.03125, 0.0078125]}
    published: {oa: 90.27, kappa: 88.6}
  SVM-VS-P: {classifier: *svm, smoothing: superpixel_vote, published: {oa: 90.52, kappa: 88.9}}
  SVM-CK:
    classifier: &svmck {method: svmck, tune: *svm_grid}
    published: {oa: 92.76, kappa: 91.5}
  SVM-CK-P: {classifier: *svmck, smoothing: superpixel_vote, published: {oa: 92.54, kappa: 91.3}}
  GCK-MLR:
    classifier: &gck_mlr
      method: gck_mlr
      tune: &mlr_grid {lambda: [1e-3, 1e-2, 1e-4, 1e-6], gamma: [0.5, 0.125, 2]}
    published: {oa: 93.47, kappa: 92.4}
  GCK-MLR-P: {classifier: *gck_mlr, smoothing: superpixel_vote, published: {oa: 93.46, kappa: 92.3}}
  MNFL:
    classifier: &mnfl {method: mnfl, tune: *mlr_grid}
    published: {oa: 94.08, kappa: 93.1}
  MNFL-P: {classifier: *mnfl, smoothing: superpixel_vote, published: {oa: 94.09, kappa: 93.1}}
  MTJSRC:
    classifier: &mtjsrc
      {method: mtl, groups: classes, normalise: zscore_unit, early_exit: true, tune: {lambda: *weights}}
    published: {oa: 94.42, kappa: 93.5}
  MTJSRC-P: {classifier: *mtjsrc, smoothing: superpixel_vote, published: {oa: 94.61, kappa: 93.7}}
  JCRC-MTL:
    classifier: {method: jcrc_mtl, window: 3, tune: {lambda: [1e-2, 1e-4, 1e-6], tau: [1e-2, 1e-4, 1e-6]}}
    published: {oa: 92.67, kappa: 91.4}
