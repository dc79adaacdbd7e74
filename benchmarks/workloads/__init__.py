"""The paper's opening experiment: a video stream beside two transcodes."""
