"""Downloading HRRR weather: the only part of the product that reaches the network."""

PUBLIC_BUCKET = "https://noaa-hrrr-bdp-pds.s3.amazonaws.com"
