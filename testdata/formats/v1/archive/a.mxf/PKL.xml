<?xml version="1.0" encoding="UTF-8"?>
<PackingList xmlns="http://www.smpte-ra.org/schemas/2067-2/2016/PKL">
  <Id>urn:uuid:c6be48bb-b782-5bb5-8e5d-addc214160ed</Id>
  <AnnotationText>one Sample ISXD</AnnotationText>
  <IssueDate>2026-12-20T07:39:08+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <Creator>mxffs</Creator>
  <AssetList>
    <Asset>
      <Id>urn:uuid:46e600d8-b51d-5497-a0e7-911ae1539ece</Id>
      <Hash>N/dsfoXzFK6Hh4K9rcyjDueDgx8=</Hash>
      <Size>3014</Size>
      <Type>text/xml</Type>
      <OriginalFileName>CPL.xml</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
    <Asset>
      <Id>urn:uuid:b767537c-ecd7-5748-9a66-81ef061b87e8</Id>
      <Hash>ndXCk9yHQaojVTRbb9wMbKFy4FY=</Hash>
      <Size>23926</Size>
      <Type>application/mxf</Type>
      <OriginalFileName>a.mxf</OriginalFileName>
      <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
    </Asset>
  </AssetList>
</PackingList>
