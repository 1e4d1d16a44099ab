"""The rules that every format shares, and those of MSOD. msod/catalogue explains each one."""
