$protocol
methods:                          # all on the same splits; McNemar's test compares the first with the others
  Default: {$default}
  3D-MP + sllMTL: {features: mp3d, classifier: {method: sllmtl, early_exit: true}}
  SVM: {features: spectral, classifier: {method: svm, tune: {C: [1, 10, 100]}}}
