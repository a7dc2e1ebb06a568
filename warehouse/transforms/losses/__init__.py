"""What work and failures cost, where the losses gather, and what the stores should hold."""
