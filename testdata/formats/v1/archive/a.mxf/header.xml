<?xml version="1.0" encoding="UTF-8"?>
<reg:MXF version="1.3" xmlns="http://www.smpte-ra.org/reg/335/2012" xmlns:reg="http://www.smpte-ra.org/reg/395/2014" xmlns:aaf="http://www.smpte-ra.org/reg/395/2014/13/1/aaf" xmlns:type="http://www.smpte-ra.org/reg/2003/2012" xmlns:dolby="http://www.smpte-ra.org/reg/395/2014/14/9" xmlns:dolby-el="http://www.smpte-ra.org/reg/335/2012/14/9">
  <reg:Extensions/>
  <aaf:Preface>
    <InstanceID>urn:uuid:a5eaec3f-6183-5200-bc67-a46784e25f82</InstanceID>
    <FileLastModified>2026-12-20T07:39:08.620Z</FileLastModified>
    <FormatVersion>1.3</FormatVersion>
    <ObjectModelVersion>1</ObjectModelVersion>
    <PrimaryPackage>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.b767537c.ecd75748.9a6681ef.061b87e8</PrimaryPackage>
    <IdentificationList>
      <aaf:Identification>
        <InstanceID>urn:uuid:b6ca7f8e-9e56-5eeb-bfc6-c58d69309655</InstanceID>
        <GenerationID>urn:uuid:1bef0a2d-c8db-53de-a3b8-8fe57c2fe34f</GenerationID>
        <ApplicationSupplierName>The mxffs authors</ApplicationSupplierName>
        <ApplicationName>Sample generator</ApplicationName>
        <ApplicationVersionString>1</ApplicationVersionString>
        <ApplicationProductID>urn:uuid:feabe2ca-57f4-5d5e-aa41-ea83e16bbb3c</ApplicationProductID>
        <FileModificationDate>2025-01-01T12:00:00Z</FileModificationDate>
      </aaf:Identification>
      <aaf:Identification>
        <InstanceID>urn:uuid:27a15469-4c2b-5f04-80ab-9e45209994bc</InstanceID>
        <GenerationID>urn:uuid:f9935f4a-fb95-4337-b628-1580a4c592eb</GenerationID>
        <ApplicationSupplierName>mxffs</ApplicationSupplierName>
        <ApplicationName>mxffs</ApplicationName>
        <ApplicationVersionString></ApplicationVersionString>
        <ApplicationProductID>urn:uuid:0ab950ed-babc-57fe-9c9e-593e89b7c63d</ApplicationProductID>
        <FileModificationDate>2026-12-20T07:39:08.620Z</FileModificationDate>
      </aaf:Identification>
    </IdentificationList>
    <ContentStorageObject>
      <aaf:ContentStorage>
        <InstanceID>urn:uuid:954088dc-5df1-5bc1-bc00-9bdc3d6a4a64</InstanceID>
        <Packages>
          <aaf:MaterialPackage reg:uid="urn:smpte:umid:060a2b34.01010105.01010f20.13000000.a8386c12.b0015d29.8b58a22b.5af143c0">
            <InstanceID>urn:uuid:2f660d7e-6f3a-51e3-bfdc-e9f3a6666913</InstanceID>
            <PackageID>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.a8386c12.b0015d29.8b58a22b.5af143c0</PackageID>
            <PackageName>one Sample ISXD</PackageName>
            <CreationTime>2025-01-01T12:00:00Z</CreationTime>
            <PackageLastModified>2025-01-01T12:00:00Z</PackageLastModified>
            <PackageTracks>
              <aaf:TimelineTrack>
                <InstanceID>urn:uuid:38dfea99-b4a9-5f8d-ad5a-9f24e0d5c33f</InstanceID>
                <TrackID>1</TrackID>
                <EssenceTrackNumber>0</EssenceTrackNumber>
                <EditRate>24/1</EditRate>
                <Origin>0</Origin>
                <TrackSegment>
                  <aaf:Sequence>
                    <InstanceID>urn:uuid:b6b7c015-2427-5fab-b188-1a352205d363</InstanceID>
                    <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030202.03000000</ComponentDataDefinition> <!-- DataEssenceTrack -->
                    <ComponentLength>2</ComponentLength>
                    <ComponentObjects>
                      <aaf:SourceClip>
                        <InstanceID>urn:uuid:32b8c899-849b-5a56-9f21-cf8d585c5ca6</InstanceID>
                        <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030202.03000000</ComponentDataDefinition> <!-- DataEssenceTrack -->
                        <ComponentLength>2</ComponentLength>
                        <StartPosition>0</StartPosition>
                        <SourcePackageID>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.b767537c.ecd75748.9a6681ef.061b87e8</SourcePackageID>
                        <SourceTrackID>1</SourceTrackID>
                      </aaf:SourceClip>
                    </ComponentObjects>
                  </aaf:Sequence>
                </TrackSegment>
              </aaf:TimelineTrack>
            </PackageTracks>
            <LinkedGenerationID>urn:uuid:f9935f4a-fb95-4337-b628-1580a4c592eb</LinkedGenerationID>
          </aaf:MaterialPackage>
          <aaf:SourcePackage reg:uid="urn:smpte:umid:060a2b34.01010105.01010f20.13000000.b767537c.ecd75748.9a6681ef.061b87e8">
            <InstanceID>urn:uuid:46c1c3f2-f0e1-5bbd-b224-7dff47ce20a3</InstanceID>
            <PackageID>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.b767537c.ecd75748.9a6681ef.061b87e8</PackageID>
            <CreationTime>2025-01-01T12:00:00Z</CreationTime>
            <PackageLastModified>2025-01-01T12:00:00Z</PackageLastModified>
            <PackageTracks>
              <aaf:TimelineTrack>
                <InstanceID>urn:uuid:5d0e2c4f-8ca6-5c65-b1d5-150d7dc0cb45</InstanceID>
                <TrackID>1</TrackID>
                <EssenceTrackNumber>16777473</EssenceTrackNumber>
                <EditRate>24/1</EditRate>
                <Origin>0</Origin>
                <TrackSegment>
                  <aaf:Sequence>
                    <InstanceID>urn:uuid:5aa79199-9f0d-50c8-a523-ef34e5070818</InstanceID>
                    <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030202.03000000</ComponentDataDefinition> <!-- DataEssenceTrack -->
                    <ComponentLength>2</ComponentLength>
                    <ComponentObjects>
                      <aaf:SourceClip>
                        <InstanceID>urn:uuid:38fa916a-0b36-501b-8087-3d0eebadef87</InstanceID>
                        <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030202.03000000</ComponentDataDefinition> <!-- DataEssenceTrack -->
                        <ComponentLength>2</ComponentLength>
                        <StartPosition>0</StartPosition>
                        <SourcePackageID>urn:smpte:umid:00000000.00000000.00000000.00000000.00000000.00000000.00000000.00000000</SourcePackageID>
                        <SourceTrackID>0</SourceTrackID>
                      </aaf:SourceClip>
                    </ComponentObjects>
                  </aaf:Sequence>
                </TrackSegment>
              </aaf:TimelineTrack>
              <aaf:StaticTrack>
                <InstanceID>urn:uuid:289679aa-954d-5d07-95dc-330a7661a939</InstanceID>
                <TrackID>2</TrackID>
                <EssenceTrackNumber>0</EssenceTrackNumber>
                <TrackName>Static XML documents</TrackName>
                <TrackSegment>
                  <aaf:Sequence>
                    <InstanceID>urn:uuid:b7a84905-b917-5a37-a9c6-f3ce6de89d62</InstanceID>
                    <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030201.10000000</ComponentDataDefinition> <!-- DescriptiveMetadataTrack -->
                    <ComponentObjects>
                      <aaf:DescriptiveMarker>
                        <InstanceID>urn:uuid:bb65b227-8137-5b26-8435-8cbe4993c576</InstanceID>
                        <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030201.10000000</ComponentDataDefinition> <!-- DescriptiveMetadataTrack -->
                        <DescriptiveFrameworkObject>
                          <aaf:TextBasedFramework>
                            <InstanceID>urn:uuid:4d3d8753-d6ea-582e-af7c-ea665734845e</InstanceID>
                            <TextBasedObject>
                              <aaf:GenericStreamTextBasedSet>
                                <InstanceID>urn:uuid:868d2c4e-a3e6-52f1-899d-35391f13c1f8</InstanceID>
                                <TextBasedMetadataPayloadSchemeID>urn:smpte:ul:060e2b34.0401010c.0d010401.04010100</TextBasedMetadataPayloadSchemeID> <!-- MXFTextBasedFramework -->
                                <TextMIMEMediaType>text/xml</TextMIMEMediaType>
                                <RFC5646TextLanguageCode>und</RFC5646TextLanguageCode>
                                <TextDataDescription>urn:example:mxffs:sample</TextDataDescription>
                                <GenericStreamID>2</GenericStreamID>
                              </aaf:GenericStreamTextBasedSet>
                            </TextBasedObject>
                          </aaf:TextBasedFramework>
                        </DescriptiveFrameworkObject>
                      </aaf:DescriptiveMarker>
                    </ComponentObjects>
                  </aaf:Sequence>
                </TrackSegment>
              </aaf:StaticTrack>
            </PackageTracks>
            <EssenceDescription>
              <dolby:ISXDDataEssenceDescriptor>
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
            </EssenceDescription>
          </aaf:SourcePackage>
        </Packages>
        <EssenceDataObjects>
          <aaf:EssenceData reg:uid="urn:smpte:umid:060a2b34.01010105.01010f20.13000000.b767537c.ecd75748.9a6681ef.061b87e8">
            <InstanceID>urn:uuid:d5f8a299-f588-5b9b-a96d-dea0c54cfbf7</InstanceID>
            <LinkedPackageID>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.b767537c.ecd75748.9a6681ef.061b87e8</LinkedPackageID>
            <IndexStreamID>129</IndexStreamID>
            <EssenceStreamID>1</EssenceStreamID>
          </aaf:EssenceData>
        </EssenceDataObjects>
      </aaf:ContentStorage>
    </ContentStorageObject>
    <OperationalPattern>urn:smpte:ul:060e2b34.04010101.0d010201.01010100</OperationalPattern> <!-- MXFOP1aSingleItemSinglePackageUniTrackStreamInternal -->
    <EssenceContainers>
      <type:AUID>urn:smpte:ul:060e2b34.04010105.0e090607.01010103</type:AUID> <!-- FrameWrappedISXDContainer -->
    </EssenceContainers>
    <DescriptiveSchemes>
      <type:AUID>urn:smpte:ul:060e2b34.0401010c.0d010401.04010100</type:AUID> <!-- MXFTextBasedFramework -->
    </DescriptiveSchemes>
    <LinkedGenerationID>urn:uuid:f9935f4a-fb95-4337-b628-1580a4c592eb</LinkedGenerationID>
  </aaf:Preface>
</reg:MXF>
