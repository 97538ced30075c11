# No labels are public for this scene. Supply the 1280 x 307 x 191 HYDICE Washington DC Mall image,
# and a raster of its seven classes.
title: "Zhang et al. 2018, Table II: Washington DC"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - The SVM's C and γ and S3FSE's α and β are tuned by cross-validation in each trial, as in the paper. α and β each take five of the paper's ten values.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations. Their open settings are cross-validated too, on grids of our own.
dataset:
  cube: ../../datasets/washington_dc.tif
  labels: ../../datasets/washington_dc_gt.tif
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: {method: svm, tune: {C: [100, 50, 10, 1], gamma: [1, 0.1, 10, 100]}}
methods:
  S3FSE:
    projection: {method: s3fse, tune: {alpha: [0.1, 1e-3, 10, 1e-5, 1e3], beta: [0.1, 1, 0.01, 10, 1e-4]}}
    published: {oa: 98.54, kappa: 98.21}
  Baseline: {published: {oa: 95.25, kappa: 94.13}}
  SPCA:
    projection: {method: spca, tune: {density: [0.25, 0.1, 0.5, 0.05]}}
    published: {oa: 95.47, kappa: 94.43}
  SDA:
    projection: {method: sda, tune: {lambda: [0.01, 0.001, 0.1], gamma: [0.1, 0.01, 1]}}
    published: {oa: 96.21, kappa: 95.34}
  CNFE: {implemented: false, published: {oa: 89.27, kappa: 86.90}}
  DNP: {implemented: false, published: {oa: 95.77, kappa: 94.76}}
  CoLGP: {projection: colgp, published: {oa: 95.79, kappa: 94.84}}
  MFC:
    projection: {method: mfc, tune: {r: [10, 2], ridge: [1, 0.1, 10]}}
    published: {oa: 95.20, kappa: 94.11}
