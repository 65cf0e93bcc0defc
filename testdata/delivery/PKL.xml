<?xml version="1.0" encoding="UTF-8"?>
<PackingList xmlns="http://www.smpte-ra.org/schemas/2067-2/2016/PKL">
  <Id>urn:uuid:a2bf5e0c-cf49-505d-8f23-76b0720c7297</Id>
  <AnnotationText>Sample picture</AnnotationText>
  <IssueDate>2025-01-01T12:00:00+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <Creator>mxffs</Creator>
  <AssetList>
    <Asset>
      <Id>urn:uuid:76343a30-f777-5375-ae7a-bef34f6380a8</Id>
      <Hash>xJAT/uZ92+bRfFc6rXdDLkijJ2E=</Hash>
      <Size>16493</Size>
      <Type>text/xml</Type>
      <OriginalFileName>CPL.xml</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:75706288-dcdc-5eb1-9ba9-8c33ecf70209</Id>
      <Hash>4StofxAkORN2JK82Gf+Z26p8EVA=</Hash>
      <Size>98837</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>isxd.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:5d6a29b1-3ad1-568d-9913-435f75089418</Id>
      <Hash>9DR+/EDf9VWIBJ2HMpsfAYvE1h0=</Hash>
      <Size>37992</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>picture.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:3f5f2c20-6f52-5f5d-9f56-284f7e549b63</Id>
      <Hash>EElZFelpJtsG8Vngv8fMp8i/Kc8=</Hash>
      <Size>596419</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>sound.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:0bafd52e-87d2-5ec8-aa86-b3ed5899a267</Id>
      <Hash>sIt2MXwI6O7/nnrmvnhAn7IrBUo=</Hash>
      <Size>21420</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>subtitles.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
  </AssetList>
</PackingList>
