"""The mathematics: arrays and frames in, frames out."""
