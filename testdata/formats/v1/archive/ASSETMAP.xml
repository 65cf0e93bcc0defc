<?xml version="1.0" encoding="UTF-8"?>
<AssetMap xmlns="http://www.smpte-ra.org/schemas/429-9/2007/AM">
  <Id>urn:uuid:4026477d-1f85-58b2-9b53-157f71626cfb</Id>
  <AnnotationText>one Sample ISXD</AnnotationText>
  <Creator>mxffs</Creator>
  <VolumeCount>1</VolumeCount>
  <IssueDate>2026-12-20T07:20:28+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <AssetList>
    <Asset>
      <Id>urn:uuid:3e1722c5-bcad-566e-a272-3eee8ebfd1b6</Id>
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
<!-- mxffs synthesized v1: CPL.xml eaa1ec66c41a653ea667ddbe99a21093c4438270 PKL.xml 2449d5b615a834e29ca8ee0600849ac7b8ed7618 VOLINDEX.xml 7f0698a54c9ebcd09430025ecbf762902d990c48 -->
