"""The calibration problems, one to a file: the five of Gu, Xie and Wang, and a typed one."""
