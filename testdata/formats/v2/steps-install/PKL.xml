<?xml version="1.0" encoding="UTF-8"?>
<PackingList xmlns="http://www.smpte-ra.org/schemas/2067-2/2016/PKL">
  <Id>urn:uuid:d333b08e-6b71-5ca6-a1f0-9f7e8b65434e</Id>
  <AnnotationText>Sample ISXD</AnnotationText>
  <IssueDate>2026-12-24T11:26:28+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <Creator>mxffs</Creator>
  <AssetList>
    <Asset>
      <Id>urn:uuid:2efa49e2-f727-5820-9b5b-416703676351</Id>
      <Hash>BDskjbMnLtHtsANQB38WcZS1iVA=</Hash>
      <Size>3002</Size>
      <Type>text/xml</Type>
      <OriginalFileName>CPL.xml</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:5051bf66-db44-5a60-b2a5-b8d1d5f30dbf</Id>
      <Hash>jMYPc9dWXae33ToLz2inDjkyYqE=</Hash>
      <Size>27182</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>a.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
  </AssetList>
</PackingList>
