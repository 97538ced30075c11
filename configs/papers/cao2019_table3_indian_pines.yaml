title: "Cao et al. 2019, Table 3: Indian Pines"
notes:
  - The MRF's weight is 10 for GNB, LDA and DT, whose probabilities are near 0 or 1, and 2 for the others; the paper's code picks it by test accuracy in every trial.
  - Low-Rank and MoGLRMF end by standardising each spectrum, which the paper does not mention and which raises their accuracy.
  - The paper gives no parameters for Low-Rank, 3DGabor and SAE; ours were chosen on other splits of Indian Pines.
  - 3DGabor keeps one of its 52 wavelets, as the paper's code does; SAE is not fine-tuned with labels.
  - 3DDWT has the filters of the authors' code, but reflects at borders and does not standardise each pixel's vector.
  - Classifiers keep fixed parameters, where the paper's code cross-validates one of each; KSVM gives the MRF votes, not Platt probabilities, and GB tries 14 features at a split, not all.
  - The cube has the usual 200 bands; the paper lists 220.
dataset: indian_pines
sampling: {ratio: 0.01}
trials: 20
seed: 0
smoothing: mrf
methods:
  Raw + KNN: {features: spectral, classifier: knn, published: {oa: 57.96}}
  PCA + KNN: {features: &pca {method: pca, components: 40, scale: none}, classifier: knn, published: {oa: 53.27}}
  Low-Rank + KNN: {features: lowrank, classifier: knn, published: {oa: 63.70}}
  3DDWT + KNN: {features: &dwt3d {method: dwt3d, dilate: false, scale: none}, classifier: knn, published: {oa: 61.58}}
  3DGabor + KNN: {features: &gabor3d {method: gabor3d, frequencies: [0.5], polar: [0]}, classifier: knn, published: {oa: 59.97}}
  SAE + KNN: {features: sae, classifier: knn, published: {oa: 61.32}}
  MoGLRMF + KNN: {features: moglrmf, classifier: knn, published: {oa: 66.10}}
  Raw + GNB: {features: spectral, classifier: gnb, smoothing: &firm {method: mrf, weight: 10}, published: {oa: 50.52}}
  PCA + GNB: {features: *pca, classifier: gnb, smoothing: *firm, published: {oa: 54.05}}
  Low-Rank + GNB: {features: lowrank, classifier: gnb, smoothing: *firm, published: {oa: 50.06}}
  3DDWT + GNB: {features: *dwt3d, classifier: gnb, smoothing: *firm, published: {oa: 46.27}}
  3DGabor + GNB: {features: *gabor3d, classifier: gnb, smoothing: *firm, published: {oa: 55.26}}
  SAE + GNB: {features: sae, classifier: gnb, smoothing: *firm, published: {oa: 53.26}}
  MoGLRMF + GNB: {features: moglrmf, classifier: gnb, smoothing: *firm, published: {oa: 50.07}}
  Raw + LDA: {features: spectral, classifier: lda, smoothing: *firm, published: {oa: 58.00}}
  PCA + LDA: {features: *pca, classifier: lda, smoothing: *firm, published: {oa: 45.18}}
  Low-Rank + LDA: {features: lowrank, classifier: lda, smoothing: *firm, published: {oa: 59.56}}
  3DDWT + LDA: {features: *dwt3d, classifier: lda, smoothing: *firm, published: {oa: 57.70}}
  3DGabor + LDA: {features: *gabor3d, classifier: lda, smoothing: *firm, published: {oa: 52.55}}
  SAE + LDA: {features: sae, classifier: lda, smoothing: *firm, published: {oa: 47.82}}
  MoGLRMF + LDA: {features: moglrmf, classifier: lda, smoothing: *firm, published: {oa: 62.78}}
  Raw + LR: {features: spectral, classifier: lr, published: {oa: 59.55}}
  PCA + LR: {features: *pca, classifier: lr, published: {oa: 60.48}}
  Low-Rank + LR: {features: lowrank, classifier: lr, published: {oa: 77.16}}
  3DDWT + LR: {features: *dwt3d, classifier: lr, published: {oa: 72.25}}
  3DGabor + LR: {features: *gabor3d, classifier: lr, published: {oa: 65.72}}
  SAE + LR: {features: sae, classifier: lr, published: {oa: 63.05}}
  MoGLRMF + LR: {features: moglrmf, classifier: lr, published: {oa: 75.15}}
  Raw + KSVM: {features: spectral, classifier: svm, published: {oa: 52.07}}
  PCA + KSVM: {features: *pca, classifier: svm, published: {oa: 51.76}}
  Low-Rank + KSVM: {features: lowrank, classifier: svm, published: {oa: 58.10}}
  3DDWT + KSVM: {features: *dwt3d, classifier: svm, published: {oa: 56.21}}
  3DGabor + KSVM: {features: *gabor3d, classifier: svm, published: {oa: 56.52}}
  SAE + KSVM: {features: sae, classifier: svm, published: {oa: 56.24}}
  MoGLRMF + KSVM: {features: moglrmf, classifier: svm, published: {oa: 57.50}}
  Raw + DT: {features: spectral, classifier: dt, smoothing: *firm, published: {oa: 54.72}}
  PCA + DT: {features: *pca, classifier: dt, smoothing: *firm, published: {oa: 53.84}}
  Low-Rank + DT: {features: lowrank, classifier: dt, smoothing: *firm, published: {oa: 65.33}}
  3DDWT + DT: {features: *dwt3d, classifier: dt, smoothing: *firm, published: {oa: 56.56}}
  3DGabor + DT: {features: *gabor3d, classifier: dt, smoothing: *firm, published: {oa: 51.03}}
  SAE + DT: {features: sae, classifier: dt, smoothing: *firm, published: {oa: 56.63}}
  MoGLRMF + DT: {features: moglrmf, classifier: dt, smoothing: *firm, published: {oa: 67.28}}
  Raw + RF: {features: spectral, classifier: rf, published: {oa: 60.90}}
  PCA + RF: {features: *pca, classifier: rf, published: {oa: 58.62}}
  Low-Rank + RF: {features: lowrank, classifier: rf, published: {oa: 72.01}}
  3DDWT + RF: {features: *dwt3d, classifier: rf, published: {oa: 64.72}}
  3DGabor + RF: {features: *gabor3d, classifier: rf, published: {oa: 57.48}}
  SAE + RF: {features: sae, classifier: rf, published: {oa: 63.35}}
  MoGLRMF + RF: {features: moglrmf, classifier: rf, published: {oa: 76.84}}
  Raw + GB: {features: spectral, classifier: gb, published: {oa: 55.40}}
  PCA + GB: {features: *pca, classifier: gb, published: {oa: 55.74}}
  Low-Rank + GB: {features: lowrank, classifier: gb, published: {oa: 70.09}}
  3DDWT + GB: {features: *dwt3d, classifier: gb, published: {oa: 64.37}}
  3DGabor + GB: {features: *gabor3d, classifier: gb, published: {oa: 53.33}}
  SAE + GB: {features: sae, classifier: gb, published: {oa: 60.52}}
  MoGLRMF + GB: {features: moglrmf, classifier: gb, published: {oa: 70.53}}
  Raw + MLP: {features: spectral, classifier: mlp, published: {oa: 66.13}}
  PCA + MLP: {features: *pca, classifier: mlp, published: {oa: 63.78}}
  Low-Rank + MLP: {features: lowrank, classifier: mlp, published: {oa: 75.68}}
  3DDWT + MLP: {features: *dwt3d, classifier: mlp, published: {oa: 71.11}}
  3DGabor + MLP: {features: *gabor3d, classifier: mlp, published: {oa: 68.97}}
  SAE + MLP: {features: sae, classifier: mlp, published: {oa: 69.81}}
  MoGLRMF + MLP: {features: moglrmf, classifier: mlp, published: {oa: 74.58}}
