# No labels are public for this scene. Supply the 1400 x 512 x 102 ROSIS Pavia city image (not the
# catalogue's Pavia centre), and a raster of its six classes.
title: "Zhang et al. 2018, Figure 12: dimensions, Pavia city"
notes:
  - The SVM's C and γ and S3FSE's α and β are fixed, and α and β were chosen on other splits of Indian Pines; the paper tunes all four by cross-validation.
  - CNFE and DNP are left out, because the sources at hand do not define them fully.
  - SPCA, SDA and MFC follow the usual formulations, with our own sparsity and ridge settings.
  - SDA has one dimension fewer than there are classes, so its curve is flat beyond that.
dataset:
  cube: ../../datasets/pavia_city.tif
  labels: ../../datasets/pavia_city_gt.tif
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
