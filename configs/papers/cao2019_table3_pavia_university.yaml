title: "Cao et al. 2019, Table 3: Pavia University"
notes:
  - The MRF's weight is 10 for GNB, LDA and DT, whose probabilities are near 0 or 1, and 2 for the others; the paper's code picks it by test accuracy in every trial.
  - Low-Rank and MoGLRMF end by standardising each spectrum, which the paper does not mention and which raises their accuracy.
  - The paper gives no parameters for Low-Rank, 3DGabor and SAE; ours were chosen on other splits of Indian Pines.
  - 3DGabor keeps one of its 52 wavelets, as the paper's code does; SAE is not fine-tuned with labels.
  - 3DDWT has the filters of the authors' code, but reflects at borders and does not standardise each pixel's vector.
  - Classifiers keep fixed parameters, where the paper's code cross-validates one of each; KSVM gives the MRF votes, not Platt probabilities, and GB tries 14 features at a split, not all.
dataset: pavia_university
sampling: {per_class: 50}
trials: 20
seed: 0
smoothing: mrf
methods:
  Raw + KNN: {features: spectral, classifier: knn, published: {oa: 87.48}}
  PCA + KNN: {features: &pca {method: pca, components: 40, scale: none}, classifier: knn, published: {oa: 67.04}}
  Low-Rank + KNN: {features: lowrank, classifier: knn, published: {oa: 92.39}}
  3DDWT + KNN: {features: &dwt3d {method: dwt3d, dilate: false, scale: none}, classifier: knn, published: {oa: 90.45}}
  3DGabor + KNN: {features: &gabor3d {method: gabor3d, frequencies: [0.5], polar: [0]}, classifier: knn, published: {oa: 90.90}}
  SAE + KNN: {features: sae, classifier: knn, published: {oa: 86.67}}
  MoGLRMF + KNN: {features: moglrmf, classifier: knn, published: {oa: 91.22}}
  Raw + GNB: {features: spectral, classifier: gnb, smoothing: &firm {method: mrf, weight: 10}, published: {oa: 70.32}}
  PCA + GNB: {features: *pca, classifier: gnb, smoothing: *firm, published: {oa: 89.89}}
  Low-Rank + GNB: {features: lowrank, classifier: gnb, smoothing: *firm, published: {oa: 63.10}}
  3DDWT + GNB: {features: *dwt3d, classifier: gnb, smoothing: *firm, published: {oa: 61.80}}
  3DGabor + GNB: {features: *gabor3d, classifier: gnb, smoothing: *firm, published: {oa: 70.35}}
  SAE + GNB: {features: sae, classifier: gnb, smoothing: *firm, published: {oa: 73.32}}
  MoGLRMF + GNB: {features: moglrmf, classifier: gnb, smoothing: *firm, published: {oa: 63.62}}
  Raw + LDA: {features: spectral, classifier: lda, smoothing: *firm, published: {oa: 83.12}}
  PCA + LDA: {features: *pca, classifier: lda, smoothing: *firm, published: {oa: 83.93}}
  Low-Rank + LDA: {features: lowrank, classifier: lda, smoothing: *firm, published: {oa: 80.70}}
  3DDWT + LDA: {features: *dwt3d, classifier: lda, smoothing: *firm, published: {oa: 65.16}}
  3DGabor + LDA: {features: *gabor3d, classifier: lda, smoothing: *firm, published: {oa: 76.35}}
  SAE + LDA: {features: sae, classifier: lda, smoothing: *firm, published: {oa: 63.76}}
  MoGLRMF + LDA: {features: moglrmf, classifier: lda, smoothing: *firm, published: {oa: 83.92}}
  Raw + LR: {features: spectral, classifier: lr, published: {oa: 89.31}}
  PCA + LR: {features: *pca, classifier: lr, published: {oa: 89.33}}
  Low-Rank + LR: {features: lowrank, classifier: lr, published: {oa: 86.93}}
  3DDWT + LR: {features: *dwt3d, classifier: lr, published: {oa: 91.88}}
  3DGabor + LR: {features: *gabor3d, classifier: lr, published: {oa: 92.31}}
  SAE + LR: {features: sae, classifier: lr, published: {oa: 91.83}}
  MoGLRMF + LR: {features: moglrmf, classifier: lr, published: {oa: 86.22}}
  Raw + KSVM: {features: spectral, classifier: svm, published: {oa: 88.94}}
  PCA + KSVM: {features: *pca, classifier: svm, published: {oa: 91.92}}
  Low-Rank + KSVM: {features: lowrank, classifier: svm, published: {oa: 91.28}}
  3DDWT + KSVM: {features: *dwt3d, classifier: svm, published: {oa: 92.26}}
  3DGabor + KSVM: {features: *gabor3d, classifier: svm, published: {oa: 93.69}}
  SAE + KSVM: {features: sae, classifier: svm, published: {oa: 92.24}}
  MoGLRMF + KSVM: {features: moglrmf, classifier: svm, published: {oa: 92.94}}
  Raw + DT: {features: spectral, classifier: dt, smoothing: *firm, published: {oa: 79.01}}
  PCA + DT: {features: *pca, classifier: dt, smoothing: *firm, published: {oa: 83.28}}
  Low-Rank + DT: {features: lowrank, classifier: dt, smoothing: *firm, published: {oa: 84.63}}
  3DDWT + DT: {features: *dwt3d, classifier: dt, smoothing: *firm, published: {oa: 87.47}}
  3DGabor + DT: {features: *gabor3d, classifier: dt, smoothing: *firm, published: {oa: 85.14}}
  SAE + DT: {features: sae, classifier: dt, smoothing: *firm, published: {oa: 84.10}}
  MoGLRMF + DT: {features: moglrmf, classifier: dt, smoothing: *firm, published: {oa: 89.95}}
  Raw + RF: {features: spectral, classifier: rf, published: {oa: 90.00}}
  PCA + RF: {features: *pca, classifier: rf, published: {oa: 93.66}}
  Low-Rank + RF: {features: lowrank, classifier: rf, published: {oa: 94.40}}
  3DDWT + RF: {features: *dwt3d, classifier: rf, published: {oa: 91.84}}
  3DGabor + RF: {features: *gabor3d, classifier: rf, published: {oa: 90.74}}
  SAE + RF: {features: sae, classifier: rf, published: {oa: 94.67}}
  MoGLRMF + RF: {features: moglrmf, classifier: rf, published: {oa: 94.72}}
  Raw + GB: {features: spectral, classifier: gb, published: {oa: 88.38}}
  PCA + GB: {features: *pca, classifier: gb, published: {oa: 90.34}}
  Low-Rank + GB: {features: lowrank, classifier: gb, published: {oa: 90.83}}
  3DDWT + GB: {features: *dwt3d, classifier: gb, published: {oa: 93.72}}
  3DGabor + GB: {features: *gabor3d, classifier: gb, published: {oa: 89.61}}
  SAE + GB: {features: sae, classifier: gb, published: {oa: 92.05}}
  MoGLRMF + GB: {features: moglrmf, classifier: gb, published: {oa: 92.07}}
  Raw + MLP: {features: spectral, classifier: mlp, published: {oa: 75.78}}
  PCA + MLP: {features: *pca, classifier: mlp, published: {oa: 88.82}}
  Low-Rank + MLP: {features: lowrank, classifier: mlp, published: {oa: 75.35}}
  3DDWT + MLP: {features: *dwt3d, classifier: mlp, published: {oa: 74.95}}
  3DGabor + MLP: {features: *gabor3d, classifier: mlp, published: {oa: 80.94}}
  SAE + MLP: {features: sae, classifier: mlp, published: {oa: 84.83}}
  MoGLRMF + MLP: {features: moglrmf, classifier: mlp, published: {oa: 71.85}}
