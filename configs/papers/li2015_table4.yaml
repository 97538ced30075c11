# No labels are public for this scene. Supply the 250 x 307 x 191 crop of the HYDICE Washington DC Mall
# image, and a raster of its seven classes.
# li2015_table1.yaml compares the same methods on Indian Pines.
title: "Li et al. 2015, Table IV: Washington DC"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - Parameters are fixed at values chosen on other Indian Pines splits; the paper tunes them, and the number of superpixels, by tenfold cross-validation.
  - The paper does not give its Gabor and attribute-profile settings; ours are in docs/methods/li2015.md.
  - MTJSRC and SMTJSRC find their codes by ADMM, not by an accelerated proximal gradient.
  - GCK-MLR, MNFL and JCRC-MTL follow the usual formulations, not their authors' code, and JCRC-MTL weighs the views per pixel, not per window.
dataset:
  cube: ../../datasets/washington_dc_crop.tif
  labels: ../../datasets/washington_dc_crop_gt.tif
sampling: {per_class: 10}
trials: 10
seed: 0
features: [spectral, gabor, emap]
methods:
  SMTJSRC: {classifier: smtjsrc, published: {oa: 95.22, kappa: 94.4}}
  SVM-VS: {classifier: svm, published: {oa: 90.27, kappa: 88.6}}
  SVM-VS-P: {classifier: svm, smoothing: superpixel_vote, published: {oa: 90.52, kappa: 88.9}}
  SVM-CK: {classifier: svmck, published: {oa: 92.76, kappa: 91.5}}
  SVM-CK-P: {classifier: svmck, smoothing: superpixel_vote, published: {oa: 92.54, kappa: 91.3}}
  GCK-MLR: {classifier: gck_mlr, published: {oa: 93.47, kappa: 92.4}}
  GCK-MLR-P: {classifier: gck_mlr, smoothing: superpixel_vote, published: {oa: 93.46, kappa: 92.3}}
  MNFL: {classifier: mnfl, published: {oa: 94.08, kappa: 93.1}}
  MNFL-P: {classifier: mnfl, smoothing: superpixel_vote, published: {oa: 94.09, kappa: 93.1}}
  MTJSRC:
    classifier: &mtjsrc {method: mtl, groups: classes, lambda: 0.005, normalise: zscore_unit}
    published: {oa: 94.42, kappa: 93.5}
  MTJSRC-P: {classifier: *mtjsrc, smoothing: superpixel_vote, published: {oa: 94.61, kappa: 93.7}}
  JCRC-MTL: {classifier: {method: jcrc_mtl, window: 3}, published: {oa: 92.67, kappa: 91.4}}
