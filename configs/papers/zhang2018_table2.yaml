# No labels are public for this scene. Supply the 1280 x 307 x 191 HYDICE Washington DC Mall image,
# and a raster of its seven classes.
title: "Zhang et al. 2018, Table II: Washington DC"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - The SVM's C and γ and S3FSE's α and β are fixed, and α and β were chosen on other splits of Indian Pines; the paper tunes all four by cross-validation.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations, with our own sparsity and ridge settings.
dataset:
  cube: ../../datasets/washington_dc.tif
  labels: ../../datasets/washington_dc_gt.tif
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: svm
methods:
  S3FSE: {projection: s3fse, published: {oa: 98.54, kappa: 98.21}}
  Baseline: {published: {oa: 95.25, kappa: 94.13}}
  SPCA: {projection: spca, published: {oa: 95.47, kappa: 94.43}}
  SDA: {projection: sda, published: {oa: 96.21, kappa: 95.34}}
  CNFE: {implemented: false, published: {oa: 89.27, kappa: 86.90}}
  DNP: {implemented: false, published: {oa: 95.77, kappa: 94.76}}
  CoLGP: {projection: colgp, published: {oa: 95.79, kappa: 94.84}}
  MFC: {projection: mfc, published: {oa: 95.20, kappa: 94.11}}
