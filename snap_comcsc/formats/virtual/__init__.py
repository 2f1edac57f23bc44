"""GDAL's virtual rasters: mosaics of bursts, and products of two SLCs.

GDAL is not asked to read a VRT, because one can make it run code or open any address. The VRT is
parsed here, and each file that it names is opened by one driver that reads only local pixels.
"""
