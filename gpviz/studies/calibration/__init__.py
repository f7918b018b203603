"""A wrong computer model can fit well and give the wrong parameter. After Gu, Xie and Wang."""
