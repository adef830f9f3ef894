"""From typed commands to graphs of HMM states."""
