<?xml version="1.0" encoding="UTF-8"?>
<reg:MXF version="1.3" xmlns="http://www.smpte-ra.org/reg/335/2012" xmlns:reg="http://www.smpte-ra.org/reg/395/2014" xmlns:aaf="http://www.smpte-ra.org/reg/395/2014/13/1/aaf" xmlns:type="http://www.smpte-ra.org/reg/2003/2012">
  <reg:Extensions/>
  <aaf:Preface>
    <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000001</InstanceID>
    <FileLastModified>2024-05-31T14:30:00Z</FileLastModified>
    <FormatVersion>1.3</FormatVersion>
    <PrimaryPackage>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.11111111.22224222.83333333.44444444</PrimaryPackage>
    <IdentificationList>
      <aaf:Identification>
        <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000002</InstanceID>
        <GenerationID>urn:uuid:00000000-0000-4000-8000-0000000000a1</GenerationID>
        <ApplicationSupplierName>mxffs</ApplicationSupplierName>
        <ApplicationName>sample</ApplicationName>
        <ApplicationVersion>
          <type:Major>1</type:Major>
          <type:Minor>2</type:Minor>
          <type:Tertiary>3</type:Tertiary>
          <type:PatchLevel>4</type:PatchLevel>
          <type:BuildType>VersionReleased</type:BuildType>
        </ApplicationVersion>
        <ApplicationVersionString>1.2.3</ApplicationVersionString>
        <ApplicationProductID>urn:uuid:00000000-0000-4000-8000-0000000000a2</ApplicationProductID>
        <FileModificationDate>2024-05-31T14:30:00Z</FileModificationDate>
      </aaf:Identification>
    </IdentificationList>
    <ContentStorageObject>
      <aaf:ContentStorage>
        <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000003</InstanceID>
        <Packages>
          <aaf:SourcePackage reg:uid="urn:smpte:umid:060a2b34.01010105.01010f20.13000000.11111111.22224222.83333333.44444444">
            <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000004</InstanceID>
            <PackageID>urn:smpte:umid:060a2b34.01010105.01010f20.13000000.11111111.22224222.83333333.44444444</PackageID>
            <PackageName>Reel one</PackageName>
            <CreationTime>2024-05-31T14:30:00Z</CreationTime>
            <PackageLastModified>2024-05-31T14:30:00Z</PackageLastModified>
            <PackageTracks>
              <aaf:TimelineTrack>
                <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000005</InstanceID>
                <TrackID>1</TrackID>
                <EssenceTrackNumber>369164545</EssenceTrackNumber>
                <TrackSegment>
                  <aaf:Filler>
                    <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000006</InstanceID>
                    <ComponentDataDefinition>urn:smpte:ul:060e2b34.04010101.01030202.02000000</ComponentDataDefinition> <!-- SoundEssenceTrack -->
                    <ComponentLength>48</ComponentLength>
                  </aaf:Filler>
                </TrackSegment>
                <EditRate>24/1</EditRate>
                <Origin>0</Origin>
              </aaf:TimelineTrack>
            </PackageTracks>
            <EssenceDescription>
              <aaf:WAVEPCMDescriptor>
                <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000007</InstanceID>
                <SubDescriptors>
                  <aaf:AudioChannelLabelSubDescriptor>
                    <InstanceID>urn:uuid:00000000-0000-4000-8000-000000000008</InstanceID>
                    <MCALabelDictionaryID>urn:smpte:ul:060e2b34.0401010d.03020101.00000000</MCALabelDictionaryID> <!-- LeftAudioChannel -->
                    <MCALinkID>urn:uuid:00000000-0000-4000-8000-0000000000a3</MCALinkID>
                    <MCATagSymbol>chL</MCATagSymbol>
                    <RFC5646SpokenLanguage>en</RFC5646SpokenLanguage>
                  </aaf:AudioChannelLabelSubDescriptor>
                </SubDescriptors>
                <SampleRate>24/1</SampleRate>
                <AudioSampleRate>48000/1</AudioSampleRate>
                <Locked>False</Locked>
                <ChannelCount>2</ChannelCount>
                <QuantizationBits>24</QuantizationBits>
                <BlockAlign>6</BlockAlign>
                <AverageBytesPerSecond>288000</AverageBytesPerSecond>
              </aaf:WAVEPCMDescriptor>
            </EssenceDescription>
          </aaf:SourcePackage>
        </Packages>
      </aaf:ContentStorage>
    </ContentStorageObject>
    <OperationalPattern>urn:smpte:ul:060e2b34.04010101.0d010201.01010100</OperationalPattern> <!-- MXFOP1aSingleItemSinglePackageUniTrackStreamInternal -->
    <EssenceContainers>
      <type:AUID>urn:smpte:ul:060e2b34.04010101.0d010301.02060100</type:AUID> <!-- MXFGCFrameWrappedBroadcastWaveAudioData -->
    </EssenceContainers>
    <DescriptiveSchemes/>
  </aaf:Preface>
</reg:MXF>
