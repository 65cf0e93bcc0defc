<?xml version="1.0" encoding="UTF-8"?>
<PackingList xmlns="http://www.smpte-ra.org/schemas/2067-2/2016/PKL">
  <Id>urn:uuid:2d1a2ec6-bf56-54bc-a607-eff66854b781</Id>
  <AnnotationText>Sample ISXD</AnnotationText>
  <IssueDate>2025-01-01T12:00:00+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <Creator>mxffs</Creator>
  <AssetList>
    <Asset>
      <Id>urn:uuid:2efa49e2-f727-5820-9b5b-416703676351</Id>
      <Hash>vw7hUVl2Dsm5Xw0UdGAZ4qp7+qI=</Hash>
      <Size>3002</Size>
      <Type>text/xml</Type>
      <OriginalFileName>CPL.xml</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:5051bf66-db44-5a60-b2a5-b8d1d5f30dbf</Id>
      <Hash>SuSI28jmzMGRyDK+A3ykvZpvZk0=</Hash>
      <Size>27167</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>a.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
  </AssetList>
</PackingList>
