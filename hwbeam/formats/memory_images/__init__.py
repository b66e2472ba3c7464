"""Words alone, as they lie in a memory: for firmware builds, programmers and FPGA tools."""
