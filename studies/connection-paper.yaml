name: connection-paper
description: The nine searches of Bischoff and Dächert with their settings, on their 25 types.
problem: connection
instances:
  - generate: bischoff
    customers: [5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 22, 24, 26, 28, 30, 35, 40, 45, 50]
    seed: [1, 2, 3, 4, 5]
seeds: 10
algorithms:
  - {name: multistart, preset: paper}
  - {name: kns, preset: paper, params: {step: [first, best]}}
  - {name: vns, preset: paper}
  - {name: tabu, preset: paper}
  - {name: sa, preset: paper}
  - {name: ta, preset: paper}
  - {name: ea, preset: paper, params: {homogeneity_test: [exceed, reach]}}
  - {name: acs, preset: paper, params: {first_trail: [facilities, reciprocal, printed]}}
  - {name: acs-plus, preset: paper, params: {first_trail: [facilities, reciprocal, printed]}}
published: # The paper's instances are not public, so each figure stands beside five of its type
  MULTISTART, Tables 3 and 5:
    beside: multistart
    gap_pct: {
      bischoff5-*: 0.035, bischoff6-*: 0.005, bischoff7-*: 0.016, bischoff8-*: 0.032,
      bischoff9-*: 0.044, bischoff10-*: 0.004, bischoff11-*: 0.045, bischoff12-*: 0.016,
      bischoff13-*: 0.057, bischoff14-*: 0.049, bischoff15-*: 0.041, bischoff16-*: 0.023,
      bischoff17-*: 0.108, bischoff18-*: 0.036, bischoff19-*: 0.045, bischoff20-*: 0.111,
      bischoff22-*: 0.026, bischoff24-*: 0.050, bischoff26-*: 0.040, bischoff28-*: 0.093,
      bischoff30-*: 0.055, bischoff35-*: 0.048, bischoff40-*: 0.076, bischoff45-*: 0.096,
      bischoff50-*: 0.068}
    evaluations: {
      bischoff5-*: 20, bischoff6-*: 30, bischoff7-*: 42, bischoff8-*: 56, bischoff9-*: 72,
      bischoff10-*: 90, bischoff11-*: 110, bischoff12-*: 132, bischoff13-*: 156, bischoff14-*: 182,
      bischoff15-*: 210, bischoff16-*: 240, bischoff17-*: 272, bischoff18-*: 306, bischoff19-*: 342,
      bischoff20-*: 380, bischoff22-*: 462, bischoff24-*: 552, bischoff26-*: 650, bischoff28-*: 756,
      bischoff30-*: 870, bischoff35-*: 1190, bischoff40-*: 1560, bischoff45-*: 1980,
      bischoff50-*: 2450}
  KNS, Tables 3 and 5:
    beside: kns
    gap_pct: {
      bischoff5-*: 0.044, bischoff6-*: 0.622, bischoff7-*: 0.192, bischoff8-*: 0.121,
      bischoff9-*: 0.221, bischoff10-*: 0.651, bischoff11-*: 0.313, bischoff12-*: 0.342,
      bischoff13-*: 0.433, bischoff14-*: 0.792, bischoff15-*: 0.340, bischoff16-*: 0.457,
      bischoff17-*: 0.433, bischoff18-*: 0.345, bischoff19-*: 0.395, bischoff20-*: 0.433,
      bischoff22-*: 0.221, bischoff24-*: 0.280, bischoff26-*: 0.239, bischoff28-*: 0.294,
      bischoff30-*: 0.258, bischoff35-*: 0.205, bischoff40-*: 0.207, bischoff45-*: 0.174,
      bischoff50-*: 0.161}
    evaluations: {
      bischoff5-*: 25, bischoff6-*: 40, bischoff7-*: 96, bischoff8-*: 115, bischoff9-*: 198,
      bischoff10-*: 208, bischoff11-*: 356, bischoff12-*: 418, bischoff13-*: 640, bischoff14-*: 732,
      bischoff15-*: 1064, bischoff16-*: 1093, bischoff17-*: 1582, bischoff18-*: 1615,
      bischoff19-*: 2564, bischoff20-*: 2321, bischoff22-*: 3316, bischoff24-*: 4263,
      bischoff26-*: 5392, bischoff28-*: 6514, bischoff30-*: 8961, bischoff35-*: 13173,
      bischoff40-*: 19076, bischoff45-*: 32166, bischoff50-*: 42861}
  VNS, Tables 3 and 5:
    beside: vns
    gap_pct: {
      bischoff5-*: 0.108, bischoff6-*: 0.018, bischoff7-*: 0.020, bischoff8-*: 0.040,
      bischoff9-*: 0.007, bischoff10-*: 0.003, bischoff11-*: 0.011, bischoff12-*: 0.010,
      bischoff13-*: 0.040, bischoff14-*: 0.032, bischoff15-*: 0.057, bischoff16-*: 0.001,
      bischoff17-*: 0.031, bischoff18-*: 0.006, bischoff19-*: 0.024, bischoff20-*: 0.013,
      bischoff22-*: 0.008, bischoff24-*: 0.009, bischoff26-*: 0.027, bischoff28-*: 0.019,
      bischoff30-*: 0.008, bischoff35-*: 0.017, bischoff40-*: 0.024, bischoff45-*: 0.023,
      bischoff50-*: 0.015}
    evaluations: {
      bischoff5-*: 15, bischoff6-*: 22, bischoff7-*: 32, bischoff8-*: 47, bischoff9-*: 57,
      bischoff10-*: 66, bischoff11-*: 89, bischoff12-*: 114, bischoff13-*: 144, bischoff14-*: 153,
      bischoff15-*: 191, bischoff16-*: 182, bischoff17-*: 254, bischoff18-*: 284, bischoff19-*: 317,
      bischoff20-*: 357, bischoff22-*: 408, bischoff24-*: 526, bischoff26-*: 639, bischoff28-*: 800,
      bischoff30-*: 845, bischoff35-*: 1132, bischoff40-*: 1672, bischoff45-*: 1996,
      bischoff50-*: 2823}
  TABU, Tables 3 and 5:
    beside: tabu
    gap_pct: {
      bischoff5-*: 0.508, bischoff6-*: 0.652, bischoff7-*: 0.077, bischoff8-*: 0.200,
      bischoff9-*: 0.161, bischoff10-*: 0.099, bischoff11-*: 0.107, bischoff12-*: 0.114,
      bischoff13-*: 0.233, bischoff14-*: 0.209, bischoff15-*: 0.091, bischoff16-*: 0.018,
      bischoff17-*: 0.165, bischoff18-*: 0.113, bischoff19-*: 0.159, bischoff20-*: 0.090,
      bischoff22-*: 0.075, bischoff24-*: 0.042, bischoff26-*: 0.088, bischoff28-*: 0.107,
      bischoff30-*: 0.049, bischoff35-*: 0.053, bischoff40-*: 0.037, bischoff45-*: 0.046,
      bischoff50-*: 0.037}
    evaluations: {
      bischoff5-*: 17, bischoff6-*: 21, bischoff7-*: 40, bischoff8-*: 49, bischoff9-*: 68,
      bischoff10-*: 84, bischoff11-*: 96, bischoff12-*: 120, bischoff13-*: 162, bischoff14-*: 191,
      bischoff15-*: 221, bischoff16-*: 228, bischoff17-*: 282, bischoff18-*: 314, bischoff19-*: 328,
      bischoff20-*: 451, bischoff22-*: 486, bischoff24-*: 616, bischoff26-*: 837, bischoff28-*: 861,
      bischoff30-*: 1015, bischoff35-*: 1472, bischoff40-*: 2062, bischoff45-*: 3143,
      bischoff50-*: 3869}
  SA, Tables 3 and 5:
    beside: sa
    gap_pct: {
      bischoff5-*: 0.154, bischoff6-*: 0.104, bischoff7-*: 0.017, bischoff8-*: 0.063,
      bischoff9-*: 0.011, bischoff10-*: 0.019, bischoff11-*: 0.036, bischoff12-*: 0.095,
      bischoff13-*: 0.155, bischoff14-*: 0.068, bischoff15-*: 0.054, bischoff16-*: 0.000,
      bischoff17-*: 0.138, bischoff18-*: 0.027, bischoff19-*: 0.036, bischoff20-*: 0.031,
      bischoff22-*: 0.013, bischoff24-*: 0.019, bischoff26-*: 0.080, bischoff28-*: 0.054,
      bischoff30-*: 0.032, bischoff35-*: 0.029, bischoff40-*: 0.040, bischoff45-*: 0.039,
      bischoff50-*: 0.027}
    evaluations: {
      bischoff5-*: 21, bischoff6-*: 31, bischoff7-*: 43, bischoff8-*: 57, bischoff9-*: 73,
      bischoff10-*: 91, bischoff11-*: 111, bischoff12-*: 133, bischoff13-*: 157, bischoff14-*: 183,
      bischoff15-*: 211, bischoff16-*: 241, bischoff17-*: 273, bischoff18-*: 307, bischoff19-*: 343,
      bischoff20-*: 381, bischoff22-*: 463, bischoff24-*: 553, bischoff26-*: 651, bischoff28-*: 757,
      bischoff30-*: 871, bischoff35-*: 1191, bischoff40-*: 1561, bischoff45-*: 1981,
      bischoff50-*: 2451}
  TA, Tables 3 and 5:
    beside: ta
    gap_pct: {
      bischoff5-*: 0.061, bischoff6-*: 0.052, bischoff7-*: 0.074, bischoff8-*: 0.056,
      bischoff9-*: 0.001, bischoff10-*: 0.054, bischoff11-*: 0.035, bischoff12-*: 0.080,
      bischoff13-*: 0.177, bischoff14-*: 0.052, bischoff15-*: 0.063, bischoff16-*: 0.001,
      bischoff17-*: 0.133, bischoff18-*: 0.043, bischoff19-*: 0.038, bischoff20-*: 0.019,
      bischoff22-*: 0.017, bischoff24-*: 0.019, bischoff26-*: 0.070, bischoff28-*: 0.051,
      bischoff30-*: 0.028, bischoff35-*: 0.029, bischoff40-*: 0.037, bischoff45-*: 0.031,
      bischoff50-*: 0.024}
    evaluations: {
      bischoff5-*: 21, bischoff6-*: 31, bischoff7-*: 43, bischoff8-*: 57, bischoff9-*: 73,
      bischoff10-*: 91, bischoff11-*: 111, bischoff12-*: 133, bischoff13-*: 157, bischoff14-*: 183,
      bischoff15-*: 211, bischoff16-*: 241, bischoff17-*: 273, bischoff18-*: 307, bischoff19-*: 343,
      bischoff20-*: 381, bischoff22-*: 463, bischoff24-*: 553, bischoff26-*: 651, bischoff28-*: 757,
      bischoff30-*: 871, bischoff35-*: 1191, bischoff40-*: 1561, bischoff45-*: 1981,
      bischoff50-*: 2451}
  EA, Tables 3 and 5:
    beside: ea
    gap_pct: {
      bischoff5-*: 0.233, bischoff6-*: 0.301, bischoff7-*: 0.098, bischoff8-*: 0.182,
      bischoff9-*: 0.039, bischoff10-*: 0.102, bischoff11-*: 0.053, bischoff12-*: 0.073,
      bischoff13-*: 0.211, bischoff14-*: 0.114, bischoff15-*: 0.122, bischoff16-*: 0.077,
      bischoff17-*: 0.164, bischoff18-*: 0.076, bischoff19-*: 0.117, bischoff20-*: 0.126,
      bischoff22-*: 0.057, bischoff24-*: 0.070, bischoff26-*: 0.070, bischoff28-*: 0.067,
      bischoff30-*: 0.065, bischoff35-*: 0.044, bischoff40-*: 0.047, bischoff45-*: 0.043,
      bischoff50-*: 0.035}
    evaluations: {
      bischoff5-*: 18, bischoff6-*: 14, bischoff7-*: 65, bischoff8-*: 68, bischoff9-*: 117,
      bischoff10-*: 146, bischoff11-*: 277, bischoff12-*: 268, bischoff13-*: 379, bischoff14-*: 396,
      bischoff15-*: 576, bischoff16-*: 393, bischoff17-*: 739, bischoff18-*: 883,
      bischoff19-*: 1030, bischoff20-*: 1077, bischoff22-*: 1190, bischoff24-*: 1355,
      bischoff26-*: 1569, bischoff28-*: 1637, bischoff30-*: 1793, bischoff35-*: 2903,
      bischoff40-*: 2744, bischoff45-*: 3713, bischoff50-*: 3931}
  ACS, Tables 3 and 5:
    beside: acs
    gap_pct: {
      bischoff5-*: 0.000, bischoff6-*: 0.000, bischoff7-*: 0.000, bischoff8-*: 0.012,
      bischoff9-*: 0.000, bischoff10-*: 0.000, bischoff11-*: 0.002, bischoff12-*: 0.035,
      bischoff13-*: 0.108, bischoff14-*: 0.032, bischoff15-*: 0.045, bischoff16-*: 0.000,
      bischoff17-*: 0.063, bischoff18-*: 0.003, bischoff19-*: 0.071, bischoff20-*: 0.039,
      bischoff22-*: 0.014, bischoff24-*: 0.041, bischoff26-*: 0.074, bischoff28-*: 0.083,
      bischoff30-*: 0.048, bischoff35-*: 0.019, bischoff40-*: 0.030, bischoff45-*: 0.031,
      bischoff50-*: 0.026}
    evaluations: {
      bischoff5-*: 207, bischoff6-*: 211, bischoff7-*: 214, bischoff8-*: 248, bischoff9-*: 321,
      bischoff10-*: 325, bischoff11-*: 354, bischoff12-*: 387, bischoff13-*: 564, bischoff14-*: 471,
      bischoff15-*: 507, bischoff16-*: 502, bischoff17-*: 637, bischoff18-*: 686, bischoff19-*: 667,
      bischoff20-*: 831, bischoff22-*: 950, bischoff24-*: 981, bischoff26-*: 1312,
      bischoff28-*: 1430, bischoff30-*: 1363, bischoff35-*: 1996, bischoff40-*: 2257,
      bischoff45-*: 3008, bischoff50-*: 2912}
  ACS+, Tables 3 and 5:
    beside: acs-plus
    gap_pct: {
      bischoff5-*: 0.000, bischoff6-*: 0.000, bischoff7-*: 0.039, bischoff8-*: 0.044,
      bischoff9-*: 0.018, bischoff10-*: 0.071, bischoff11-*: 0.036, bischoff12-*: 0.074,
      bischoff13-*: 0.156, bischoff14-*: 0.080, bischoff15-*: 0.083, bischoff16-*: 0.061,
      bischoff17-*: 0.182, bischoff18-*: 0.105, bischoff19-*: 0.098, bischoff20-*: 0.134,
      bischoff22-*: 0.041, bischoff24-*: 0.065, bischoff26-*: 0.075, bischoff28-*: 0.108,
      bischoff30-*: 0.082, bischoff35-*: 0.057, bischoff40-*: 0.071, bischoff45-*: 0.066,
      bischoff50-*: 0.077}
    evaluations: {
      bischoff5-*: 206, bischoff6-*: 212, bischoff7-*: 214, bischoff8-*: 223, bischoff9-*: 320,
      bischoff10-*: 322, bischoff11-*: 325, bischoff12-*: 345, bischoff13-*: 491, bischoff14-*: 490,
      bischoff15-*: 491, bischoff16-*: 463, bischoff17-*: 647, bischoff18-*: 600, bischoff19-*: 641,
      bischoff20-*: 758, bischoff22-*: 839, bischoff24-*: 796, bischoff26-*: 1159,
      bischoff28-*: 1163, bischoff30-*: 1262, bischoff35-*: 1797, bischoff40-*: 2224,
      bischoff45-*: 2775, bischoff50-*: 3039}
