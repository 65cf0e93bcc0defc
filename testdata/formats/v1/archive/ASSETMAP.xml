<?xml version="1.0" encoding="UTF-8"?>
<AssetMap xmlns="http://www.smpte-ra.org/schemas/429-9/2007/AM">
  <Id>urn:uuid:01518880-86bc-56a5-b022-4f0227745728</Id>
  <AnnotationText>one Sample ISXD</AnnotationText>
  <Creator>mxffs</Creator>
  <VolumeCount>1</VolumeCount>
  <IssueDate>2026-12-20T07:39:08+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <AssetList>
    <Asset>
      <Id>urn:uuid:c6be48bb-b782-5bb5-8e5d-addc214160ed</Id>
      <PackingList>true</PackingList>
      <ChunkList>
        <Chunk>
          <Path>PKL.xml</Path>
          <VolumeIndex>1</VolumeIndex>
          <Offset>0</Offset>
          <Length>992</Length>
        </Chunk>
      </ChunkList>
    </Asset>
    <Asset>
      <Id>urn:uuid:46e600d8-b51d-5497-a0e7-911ae1539ece</Id>
      <ChunkList>
        <Chunk>
          <Path>CPL.xml</Path>
          <VolumeIndex>1</VolumeIndex>
          <Offset>0</Offset>
          <Length>3014</Length>
        </Chunk>
      </ChunkList>
    </Asset>
    <Asset>
      <Id>urn:uuid:b767537c-ecd7-5748-9a66-81ef061b87e8</Id>
      <ChunkList>
        <Chunk>
          <Path>a.mxf</Path>
          <VolumeIndex>1</VolumeIndex>
          <Offset>0</Offset>
          <Length>23926</Length>
        </Chunk>
      </ChunkList>
    </Asset>
  </AssetList>
</AssetMap>
<!-- mxffs synthesized v1: CPL.xml 37f76c7e85f314ae878782bdadcca30ee783831f PKL.xml f02d5cc94c5d2e34b052052e774ee3c7c524f89c VOLINDEX.xml 7f0698a54c9ebcd09430025ecbf762902d990c48 -->
