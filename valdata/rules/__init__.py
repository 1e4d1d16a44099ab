"""The rules that every format shares, and those of MSOD. valdata/catalogue explains each one."""
