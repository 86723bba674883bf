"""The standards that several methods use: a reference thermometer, a bath or block, and a blackbody source."""
