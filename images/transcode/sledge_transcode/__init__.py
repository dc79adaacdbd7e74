"""The transcode class: runs ffmpeg as the SLEDGE_ variables say, and serves its DASH output."""
