$protocol
plugins: [$name.py]  # Python code, which a run executes

methods:                          # all on the same splits; McNemar's test compares the first with the others
  Mine: {$parts}
  Default: {$default}
  SVM: {features: spectral, classifier: {method: svm, tune: {C: [1, 10, 100]}}}
