# The peer is not here: it needs SUNDIALS, and bench/run builds it as a project of its own.
add_subdirectory(kernels)
