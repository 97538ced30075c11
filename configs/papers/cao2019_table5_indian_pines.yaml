title: "Cao et al. 2019, Table 5: Indian Pines"
notes:
  - The MRF's weight is fixed; the paper's code picks it by test accuracy in every trial.
  - Low-Rank and MoGLRMF end by standardising each spectrum, which the paper does not mention and which raises their accuracy.
  - The paper gives no parameters for Low-Rank, 3DGabor and SAE; ours were chosen on other splits of Indian Pines.
  - 3DGabor keeps one of its 52 wavelets, as the paper's code does; SAE is not fine-tuned with labels.
  - 3DDWT follows the authors' code, which standardises each pixel's vector, but reflects at borders.
  - Classifiers keep fixed parameters, where the paper's code cross-validates one of each; KSVM gives the MRF votes, not Platt probabilities, and GB tries 14 features at a split, not all.
  - The cube has the usual 200 bands; the paper lists 220.
  - The last method is MoGLRMF as the paper describes it, beside the same published figures as the first.
dataset: indian_pines
sampling: {ratio: 0.01}
trials: 20
seed: 0
classifier: rf
smoothing: mrf
methods:
  MoGLRMF + RF:
    features: moglrmf
    published:
      - {at: {sampling.ratio: 0.01}, oa: 72.80}
      - {at: {sampling.ratio: 0.05}, oa: 92.46}
      - {at: {sampling.ratio: 0.1}, oa: 95.77}
  Raw + RF:
    features: spectral
    published:
      - {at: {sampling.ratio: 0.01}, oa: 61.85}
      - {at: {sampling.ratio: 0.05}, oa: 81.85}
      - {at: {sampling.ratio: 0.1}, oa: 88.57}
  PCA + KSVM:
    features: {method: pca, components: 40, scale: none}
    classifier: svm
    published:
      - {at: {sampling.ratio: 0.01}, oa: 51.74}
      - {at: {sampling.ratio: 0.05}, oa: 72.76}
      - {at: {sampling.ratio: 0.1}, oa: 84.34}
  Low-Rank + RF:
    features: lowrank
    published:
      - {at: {sampling.ratio: 0.01}, oa: 72.36}
      - {at: {sampling.ratio: 0.05}, oa: 92.44}
      - {at: {sampling.ratio: 0.1}, oa: 95.70}
  3DDWT + GB:
    features: {method: dwt3d, dilate: false, scale: none}
    classifier: {method: gb, scaling: pixel}
    published:
      - {at: {sampling.ratio: 0.01}, oa: 64.75}
      - {at: {sampling.ratio: 0.05}, oa: 89.09}
      - {at: {sampling.ratio: 0.1}, oa: 94.64}
  3DGabor + KSVM:
    features: {method: gabor3d, frequencies: [0.5], polar: [0]}
    classifier: svm
    published:
      - {at: {sampling.ratio: 0.01}, oa: 56.52}
      - {at: {sampling.ratio: 0.05}, oa: 85.80}
      - {at: {sampling.ratio: 0.1}, oa: 94.86}
  SAE + RF:
    features: sae
    published:
      - {at: {sampling.ratio: 0.01}, oa: 64.00}
      - {at: {sampling.ratio: 0.05}, oa: 82.75}
      - {at: {sampling.ratio: 0.1}, oa: 90.55}
  Unstandardised MoGLRMF + RF:
    features: {method: moglrmf, standardise: false}
    published:
      - {at: {sampling.ratio: 0.01}, oa: 72.80}
      - {at: {sampling.ratio: 0.05}, oa: 92.46}
      - {at: {sampling.ratio: 0.1}, oa: 95.77}
sweep:
  sampling.ratio: [0.01, 0.05, 0.1]
