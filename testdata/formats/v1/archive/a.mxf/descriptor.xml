<?xml version="1.0" encoding="UTF-8"?>
<dolby:ISXDDataEssenceDescriptor xmlns="http://www.smpte-ra.org/reg/335/2012" xmlns:reg="http://www.smpte-ra.org/reg/395/2014" xmlns:aaf="http://www.smpte-ra.org/reg/395/2014/13/1/aaf" xmlns:type="http://www.smpte-ra.org/reg/2003/2012" xmlns:dolby="http://www.smpte-ra.org/reg/395/2014/14/9" xmlns:dolby-el="http://www.smpte-ra.org/reg/335/2012/14/9" reg:path="/reg:MXF/aaf:Preface/ContentStorageObject/aaf:ContentStorage[1]/Packages/aaf:SourcePackage[1]/EssenceDescription/dolby:ISXDDataEssenceDescriptor[1]">
  <InstanceID>urn:uuid:6dce7540-342b-5b0f-8975-9346797d20b3</InstanceID>
  <LinkedTrackID>1</LinkedTrackID>
  <SampleRate>24/1</SampleRate>
  <EssenceLength>2</EssenceLength>
  <ContainerFormat>urn:smpte:ul:060e2b34.04010105.0e090607.01010103</ContainerFormat> <!-- FrameWrappedISXDContainer -->
  <DataEssenceCoding>urn:smpte:ul:060e2b34.04010105.0e090606.00000000</DataEssenceCoding> <!-- UTF8TextDataEssenceCoding -->
  <dolby-el:NamespaceURI>urn:example:mxffs:sample</dolby-el:NamespaceURI>
  <SubDescriptors>
    <aaf:ContainerConstraintsSubDescriptor>
      <InstanceID>urn:uuid:3713c93d-c882-5b0c-971e-73f9c476662e</InstanceID>
    </aaf:ContainerConstraintsSubDescriptor>
  </SubDescriptors>
</dolby:ISXDDataEssenceDescriptor>
