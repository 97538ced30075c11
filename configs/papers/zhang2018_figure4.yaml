# No labels are public for this scene. Supply the 307 x 307 x 187 HYDICE Urban image, and a raster
# of its six classes.
title: "Zhang et al. 2018, Figure 4: dimensions, HYDICE Urban"
notes:
  - The SVM's C and γ and S3FSE's α and β are fixed, and α and β were chosen on other splits of Indian Pines; the paper tunes all four by cross-validation.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations, with our own sparsity and ridge settings.
  - SDA has one dimension fewer than there are classes, so its curve is flat beyond that.
dataset:
  cube: ../../datasets/hydice_urban.tif
  labels: ../../datasets/hydice_urban_gt.tif
sampling: {per_class: 30}
trials: 10
seed: 0
features: [spectral, gabor, dmp]
projection: s3fse
classifier: svm
methods:
  Projected: {}
  Baseline: {projection: null}
sweep:
  projection.method: [s3fse, spca, sda, colgp, mfc]
  projection.dimensions: [1, 3, 5, 10, 20, 50, 100]
