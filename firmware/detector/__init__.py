"""The cough detector. It imports no hardware, and the host compiles these same kernels with numba.

Rules for every viper function here, so that boards, the Unix port and the host agree bit for bit:
each intermediate fits a signed 32-bit word, each argument and result fits 31 bits (larger ones
allocate), and memory holds no negative number (pointer loads differ in sign between ports).

Viper keeps only a function's first two variables in registers, so a hot loop's go first among the
arguments, even where the caller has nothing but 0 to put in them. A call costs as much as 20 products.
"""
