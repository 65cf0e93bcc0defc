<?xml version="1.0" encoding="UTF-8"?>
<CompositionPlaylist xmlns="http://www.smpte-ra.org/schemas/2067-3/2016" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <Id>urn:uuid:46e600d8-b51d-5497-a0e7-911ae1539ece</Id>
  <Annotation>one Sample ISXD</Annotation>
  <IssueDate>2026-12-20T07:39:08+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <Creator>mxffs</Creator>
  <ContentTitle>one Sample ISXD</ContentTitle>
  <ContentVersionList>
    <ContentVersion>
      <Id>urn:uuid:7faac4b5-9511-5fb6-af41-cac43f8be8a8</Id>
      <LabelText>one Sample ISXD</LabelText>
    </ContentVersion>
  </ContentVersionList>
  <EssenceDescriptorList>
    <EssenceDescriptor>
      <Id>urn:uuid:51ee34ad-3fe5-5cf8-b10d-6e4f007a1ada</Id>
      <r0:ISXDDataEssenceDescriptor xmlns:r0="http://www.smpte-ra.org/reg/395/2014/14/9" xmlns:r1="http://www.smpte-ra.org/reg/335/2012" xmlns:r2="http://www.smpte-ra.org/reg/335/2012/14/9" xmlns:r3="http://www.smpte-ra.org/reg/395/2014/13/1/aaf">
        <r1:InstanceID>urn:uuid:6dce7540-342b-5b0f-8975-9346797d20b3</r1:InstanceID>
        <r1:LinkedTrackID>1</r1:LinkedTrackID>
        <r1:SampleRate>24/1</r1:SampleRate>
        <r1:EssenceLength>2</r1:EssenceLength>
        <r1:ContainerFormat>urn:smpte:ul:060e2b34.04010105.0e090607.01010103</r1:ContainerFormat>
        <r1:DataEssenceCoding>urn:smpte:ul:060e2b34.04010105.0e090606.00000000</r1:DataEssenceCoding>
        <r2:NamespaceURI>urn:example:mxffs:sample</r2:NamespaceURI>
        <r1:SubDescriptors>
          <r3:ContainerConstraintsSubDescriptor>
            <r1:InstanceID>urn:uuid:3713c93d-c882-5b0c-971e-73f9c476662e</r1:InstanceID>
          </r3:ContainerConstraintsSubDescriptor>
        </r1:SubDescriptors>
      </r0:ISXDDataEssenceDescriptor>
    </EssenceDescriptor>
  </EssenceDescriptorList>
  <EditRate>24 1</EditRate>
  <SegmentList>
    <Segment>
      <Id>urn:uuid:3471c004-d9e3-5fad-8525-c79b396a674c</Id>
      <SequenceList>
        <isxd:ISXDSequence xmlns:isxd="http://www.smpte-ra.org/ns/2067-202/2022">
          <Id>urn:uuid:5f603f0b-1ad9-5ef9-82fb-f3e26c3a0f51</Id>
          <TrackId>urn:uuid:3577c8e2-7bcb-5788-9d4d-ade84ebf8c98</TrackId>
          <ResourceList>
            <Resource xsi:type="TrackFileResourceType">
              <Id>urn:uuid:2f72075f-57e3-5a36-a5ff-af2e4d30a3b3</Id>
              <Annotation>a.mxf</Annotation>
              <EditRate>24 1</EditRate>
              <IntrinsicDuration>2</IntrinsicDuration>
              <EntryPoint>0</EntryPoint>
              <SourceDuration>2</SourceDuration>
              <SourceEncoding>urn:uuid:51ee34ad-3fe5-5cf8-b10d-6e4f007a1ada</SourceEncoding>
              <TrackFileId>urn:uuid:b767537c-ecd7-5748-9a66-81ef061b87e8</TrackFileId>
              <Hash>ndXCk9yHQaojVTRbb9wMbKFy4FY=</Hash>
              <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
            </Resource>
          </ResourceList>
        </isxd:ISXDSequence>
      </SequenceList>
    </Segment>
  </SegmentList>
</CompositionPlaylist>
