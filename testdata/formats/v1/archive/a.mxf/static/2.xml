<?xml version="1.0" encoding="UTF-8"?>
<Programme xmlns="urn:example:mxffs:sample">
  <Title>Sample</Title>
  <PeakLuminance>1000</PeakLuminance>
</Programme>
