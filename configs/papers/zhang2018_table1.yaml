# No labels are public for this scene. Supply the 307 x 307 x 187 HYDICE Urban image, and a raster
# of its six classes.
title: "Zhang et al. 2018, Table I: HYDICE Urban"
notes:
  - You supply the labels, and they may differ from the paper's, so the published figures are only a guide.
  - The SVM's C and γ and S3FSE's α and β are tuned by cross-validation in each trial, as in the paper. α and β each take five of the paper's ten values.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations. Their open settings are cross-validated too, on grids of our own.
dataset:
  cube: ../../datasets/hydice_urban.tif
  labels: ../../datasets/hydice_urban_gt.tif
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
classifier: {method: svm, tune: {C: [100, 50, 10, 1], gamma: [1, 0.1, 10, 100]}}
methods:
  S3FSE:
    projection: {method: s3fse, tune: {alpha: [0.1, 1e-3, 10, 1e-5, 1e3], beta: [0.1, 1, 0.01, 10, 1e-4]}}
    published: {oa: 95.13, kappa: 94.05}
  Baseline: {published: {oa: 86.73, kappa: 83.85}}
  SPCA:
    projection: {method: spca, tune: {density: [0.25, 0.1, 0.5, 0.05]}}
    published: {oa: 91.07, kappa: 89.09}
  SDA:
    projection: {method: sda, tune: {lambda: [0.01, 0.001, 0.1], gamma: [0.1, 0.01, 1]}}
    published: {oa: 92.36, kappa: 90.67}
  CNFE: {implemented: false, published: {oa: 88.55, kappa: 86.03}}
  DNP: {implemented: false, published: {oa: 92.54, kappa: 90.88}}
  CoLGP: {projection: colgp, published: {oa: 93.15, kappa: 91.63}}
  MFC:
    projection: {method: mfc, tune: {r: [10, 2], ridge: [1, 0.1, 10]}}
    published: {oa: 92.51, kappa: 90.86}
