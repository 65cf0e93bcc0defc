<?xml version="1.0" encoding="UTF-8"?>
<CompositionPlaylist xmlns="http://www.smpte-ra.org/schemas/2067-3/2016" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <Id>urn:uuid:2efa49e2-f727-5820-9b5b-416703676351</Id>
  <Annotation>Sample ISXD</Annotation>
  <IssueDate>2025-01-01T12:00:00+00:00</IssueDate>
  <Issuer>mxffs</Issuer>
  <Creator>mxffs</Creator>
  <ContentTitle>Sample ISXD</ContentTitle>
  <ContentVersionList>
    <ContentVersion>
      <Id>urn:uuid:dd6cbeda-af6e-5aac-92a8-0626e762d26d</Id>
      <LabelText>Sample ISXD</LabelText>
    </ContentVersion>
  </ContentVersionList>
  <EssenceDescriptorList>
    <EssenceDescriptor>
      <Id>urn:uuid:2c18a098-0261-5e03-86ba-596c9c75240c</Id>
      <r0:ISXDDataEssenceDescriptor xmlns:r0="http://www.smpte-ra.org/reg/395/2014/14/9" xmlns:r1="http://www.smpte-ra.org/reg/335/2012" xmlns:r2="http://www.smpte-ra.org/reg/335/2012/14/9" xmlns:r3="http://www.smpte-ra.org/reg/395/2014/13/1/aaf">
        <r1:InstanceID>urn:uuid:99a6ae7c-b632-569e-aec0-a53917be1d23</r1:InstanceID>
        <r1:LinkedTrackID>1</r1:LinkedTrackID>
        <r1:SampleRate>24/1</r1:SampleRate>
        <r1:EssenceLength>4</r1:EssenceLength>
        <r1:ContainerFormat>urn:smpte:ul:060e2b34.04010105.0e090607.01010103</r1:ContainerFormat>
        <r1:DataEssenceCoding>urn:smpte:ul:060e2b34.04010105.0e090606.00000000</r1:DataEssenceCoding>
        <r2:NamespaceURI>urn:example:mxffs:sample</r2:NamespaceURI>
        <r1:SubDescriptors>
          <r3:ContainerConstraintsSubDescriptor>
            <r1:InstanceID>urn:uuid:919acafd-2da4-50ac-aea2-c2e6c9520414</r1:InstanceID>
          </r3:ContainerConstraintsSubDescriptor>
        </r1:SubDescriptors>
      </r0:ISXDDataEssenceDescriptor>
    </EssenceDescriptor>
  </EssenceDescriptorList>
  <EditRate>24 1</EditRate>
  <SegmentList>
    <Segment>
      <Id>urn:uuid:e6eeb735-096b-5628-b2a7-6c42e3d3eda1</Id>
      <SequenceList>
        <isxd:ISXDSequence xmlns:isxd="http://www.smpte-ra.org/ns/2067-202/2022">
          <Id>urn:uuid:cf2d7f2e-c115-56b2-b8b8-96d23c352cec</Id>
          <TrackId>urn:uuid:501eb205-1c7a-5cec-b739-660b56830d4a</TrackId>
          <ResourceList>
            <Resource xsi:type="TrackFileResourceType">
              <Id>urn:uuid:3c68d411-ad1f-56e9-8dd5-43cf2c805300</Id>
              <Annotation>a.mxf</Annotation>
              <EditRate>24 1</EditRate>
              <IntrinsicDuration>4</IntrinsicDuration>
              <EntryPoint>0</EntryPoint>
              <SourceDuration>4</SourceDuration>
              <SourceEncoding>urn:uuid:2c18a098-0261-5e03-86ba-596c9c75240c</SourceEncoding>
              <TrackFileId>urn:uuid:5051bf66-db44-5a60-b2a5-b8d1d5f30dbf</TrackFileId>
              <Hash>8fDD6wrr9qcWAi9f+bwx9yZY+fA=</Hash>
              <HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
            </Resource>
          </ResourceList>
        </isxd:ISXDSequence>
      </SequenceList>
    </Segment>
  </SegmentList>
</CompositionPlaylist>
