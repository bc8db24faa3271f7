from parbb.jit.kernel import kernel as kernel
