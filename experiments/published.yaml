# Figures as the papers print them, under the key of our table and the name of our row.

# On RST-DT. Morey et al. 2017, Tables 2 to 4.
morey2017 micro:
  hilda: [82.6, 66.6, 54.6, 54.3]
  codra: [82.6, 68.3, 55.8, 55.4]
  human: [88.3, 77.3, 65.4, 64.7]
morey2017 macro:
  hilda: [85.9, 72.1, 60.0, 59.4]
  codra: [85.7, 73.0, 60.9, 60.2]
  human: [89.6, 78.3, 66.7, 65.3]
morey2017 parseval:
  hilda: [65.1, 54.6, 44.7, 44.1]
  codra: [65.1, 55.5, 45.1, 44.3]
  human: [78.7, 66.8, 57.1, 55.0]

# Morey et al. 2018, Tables 1 to 5.
morey2018 binarized rst_parseval:
  hilda: [82.6, 66.6, 54.6, 54.3, 79.3, 64.9, 53.3, 53.0]
  codra: [82.6, 68.3, 55.8, 55.4, 79.8, 66.4, 54.6, 54.2]
  mst: [82.8, 67.6, 54.5, 53.8, 79.6, 65.8, 53.6, 52.9]
  dep_tree: [81.4, 68.3, 55.2, 54.7, 79.0, 66.6, 54.2, 53.7]
  dep_chain: [81.3, 68.3, 55.2, 54.7, 78.8, 66.6, 54.1, 53.6]
morey2018 binarized parseval:
  hilda: [65.1, 54.6, 44.7, 44.1, 58.4, 52.6, 43.0, 42.8]
  codra: [65.1, 55.5, 45.1, 44.3, 59.3, 54.2, 43.5, 43.3]
  mst: [65.6, 53.2, 43.5, 42.5, 58.0, 51.4, 41.9, 41.7]
  dep_tree: [62.7, 53.2, 43.4, 42.4, 57.5, 51.8, 42.1, 41.6]
  dep_chain: [62.6, 52.9, 43.4, 42.4, 57.4, 51.6, 42.2, 41.7]
morey2018 binarized dependency:
  hilda: [64.7, 59.1, 49.1, 48.8]
  codra: [65.8, 60.5, 48.9, 48.6]
  mst: [66.6, 59.9, 48.8, 48.4]
  dep_tree: [68.0, 62.1, 49.8, 49.2]
  dep_chain: [69.0, 62.7, 50.8, 50.2]
morey2018 original rst_parseval:
  hilda: [82.7, 66.9, 54.8, 54.5, 79.4, 65.2, 53.5, 53.2]
  mst: [82.5, 67.4, 54.3, 53.6, 79.3, 65.6, 53.3, 52.6]
  dep_tree: [81.3, 68.4, 55.4, 54.9, 78.8, 66.8, 54.3, 53.8]
  dep_chain: [80.8, 68.0, 55.0, 54.5, 78.3, 66.3, 53.9, 53.4]
morey2018 original dependency:
  hilda: [63.1, 57.8, 47.9, 47.7]
  codra: [64.4, 59.3, 48.0, 47.7]
  mst: [64.2, 58.0, 47.1, 46.6]
  dep_tree: [66.3, 60.9, 48.7, 48.0]
  dep_chain: [66.4, 60.6, 48.7, 48.1]

# Hayashi et al. 2016, Tables 1 to 4.
hayashi labels:
  attribution: [3070, 3182, 3176]
  background: [937, 1176, 1064]
  cause: [692, 731, 729]
  comparison: [300, 200, 246]
  condition: [328, 344, 338]
  contrast: [1130, 838, 892]
  elaboration: [7902, 10358, 9242]
  enablement: [568, 609, 603]
  evaluation: [419, 596, 501]
  explanation: [986, 1527, 1255]
  joint: [1990, 42, 593]
  manner-means: [226, 272, 266]
  ROOT: [385, 385, 385]
  same-unit: [1404, 62, 1092]
  summary: [223, 332, 289]
  temporal: [530, 271, 355]
  textual-organization: [157, 137, 121]
  topic-change: [205, 401, 344]
  topic-comment: [336, 326, 297]
hayashi shape:
  longest path, mean: [10.2, 8.4, 8.6]
  EDUs within depth 2, mean: [6.5, 9.6, 8.6]
  EDUs within depth 3, mean: [14.3, 22.1, 20.3]
  EDUs within depth 4, mean: [23.3, 35.0, 33.3]
  gap degree 0: [385, 113, 247]
  gap degree 1: [0, 260, 137]
  gap degree 2: [0, 12, 1]
  projective: [385, 113, 247]
  well-nested: [385, 385, 385]
hayashi attachment:
  mst, chain: [66.6, 48.3]
  mst, hirao: [55.0, 43.1]
  mst, m-hirao: [60.5, 42.8]
  hilda, chain: [64.7, 49.0]
  hilda, hirao: [57.1, 46.2]
  hilda, m-hirao: [62.4, 49.2]
hayashi rouge:
  gold, chain: [34.7, 32.1, 9.6, 9.8]
  gold, hirao: [34.9, 33.3, 10.9, 11.7]
  gold, m-hirao: [34.4, 32.2, 10.6, 9.8]
  mst, chain: [32.8, 29.2, 9.6, 8.6]
  mst, hirao: [34.1, 30.7, 10.6, 11.1]
  mst, m-hirao: [34.1, 30.3, 10.7, 11.1]
  hilda, chain: [31.5, 28.1, 8.3, 8.6]
  hilda, hirao: [32.6, 29.4, 8.7, 9.3]
  hilda, m-hirao: [31.5, 28.5, 8.4, 8.9]

# Joty et al. 2015, section 6. The document level is as Morey et al. 2017 list it in Table 1.
codra segmentation:
  human, within-sentence: [null, null, 98.3]
codra sentences:
  codra: [null, null, 79.8]
codra documents:
  codra: [82.6, 68.3, 55.8]
codra oracle:
  sentences: [79.77, 84.42, 86.55, 87.68, 88.09, 90.37, 91.74, 92.57, 92.95, 93.22]
  documents: [55.83, 56.52, 56.67, 56.80, 56.91, 57.23, 57.54, 57.65, 57.67, 57.74]

# Other corpora, from gold EDUs: Parseval F, UAS, LAS-R. PCC and GCDT are XLM-R base with LoRA in
# Gessler and Zeldes 2026; SciDTB has the best figures known to us.
corpora:
  pcc: [23.1, null, null]
  gcdt: [44.9, null, null]
  scidtb: [null, 80.2, 65.4]
