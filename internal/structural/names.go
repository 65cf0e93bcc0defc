package structural

// The classes that mxffs itself acts on, by their symbols in the Groups register.
var (
	Preface                           = Label("060e2b34.02530101.0d010101.01012f00")
	Identification                    = Label("060e2b34.02530101.0d010101.01013000")
	ContentStorage                    = Label("060e2b34.02530101.0d010101.01011800")
	EssenceData                       = Label("060e2b34.02530101.0d010101.01012300")
	MaterialPackage                   = Label("060e2b34.02530101.0d010101.01013600")
	SourcePackage                     = Label("060e2b34.02530101.0d010101.01013700")
	TimelineTrack                     = Label("060e2b34.02530101.0d010101.01013b00")
	StaticTrack                       = Label("060e2b34.02530101.0d010101.01013a00")
	Sequence                          = Label("060e2b34.02530101.0d010101.01010f00")
	SourceClip                        = Label("060e2b34.02530101.0d010101.01011100")
	Timecode                          = Label("060e2b34.02530101.0d010101.01011400")
	DescriptiveMarker                 = Label("060e2b34.02530101.0d010101.01014100")
	TextBasedFramework                = Label("060e2b34.02530101.0d010401.04010100")
	GenericStreamTextBasedSet         = Label("060e2b34.02530101.0d010401.04020100")
	ISXDDataEssenceDescriptor         = Label("060e2b34.02530105.0e090502.00000000")
	ContainerConstraintsSubDescriptor = Label("060e2b34.02530101.0d010101.01016700")
	PHDRMetadataTrackSubDescriptor    = Label("060e2b34.02530105.0e090607.01010103")
	DCTimedTextDescriptor             = Label("060e2b34.02530101.0d010101.01016400")
	DCTimedTextResourceSubDescriptor  = Label("060e2b34.02530101.0d010101.01016500")
	StereoscopicPictureSubDescriptor  = Label("060e2b34.02530101.0d010101.01016300")
	IABEssenceDescriptor              = Label("060e2b34.02530101.0d010101.01017b00")
	IADataEssenceDescriptor           = Label("060e2b34.02530105.0e090603.00000000")
	MGASoundEssenceDescriptor         = Label("060e2b34.02530101.0d010101.01018106")
	SoundfieldGroupLabelSubDescriptor = Label("060e2b34.02530101.0d010101.01016c00")
	CryptographicFramework            = Label("060e2b34.02530101.0d010401.02010000")
	CryptographicContext              = Label("060e2b34.02530101.0d010401.02020000")
)

// The properties that mxffs itself acts on, by their symbols in the Elements register.
var (
	InstanceID                       = Field{"InstanceID", 0x3c0a, Label("060e2b34.01010101.01011502.00000000")}
	LinkedGenerationID               = Field{"LinkedGenerationID", 0x0102, Label("060e2b34.01010102.05200701.08000000")}
	FileLastModified                 = Field{"FileLastModified", 0x3b02, Label("060e2b34.01010102.07020110.02040000")}
	FormatVersion                    = Field{"FormatVersion", 0x3b05, Label("060e2b34.01010102.03010201.05000000")}
	ObjectModelVersion               = Field{"ObjectModelVersion", 0x3b07, Label("060e2b34.01010102.03010201.04000000")}
	PrimaryPackage                   = Field{"PrimaryPackage", 0x3b08, Label("060e2b34.01010104.06010104.01080000")}
	IdentificationList               = Field{"IdentificationList", 0x3b06, Label("060e2b34.01010102.06010104.06040000")}
	ContentStorageObject             = Field{"ContentStorageObject", 0x3b03, Label("060e2b34.01010102.06010104.02010000")}
	OperationalPattern               = Field{"OperationalPattern", 0x3b09, Label("060e2b34.01010105.01020203.00000000")}
	EssenceContainers                = Field{"EssenceContainers", 0x3b0a, Label("060e2b34.01010105.01020210.02010000")}
	DescriptiveSchemes               = Field{"DescriptiveSchemes", 0x3b0b, Label("060e2b34.01010105.01020210.02020000")}
	GenerationID                     = Field{"GenerationID", 0x3c09, Label("060e2b34.01010102.05200701.01000000")}
	ApplicationSupplierName          = Field{"ApplicationSupplierName", 0x3c01, Label("060e2b34.01010102.05200701.02010000")}
	ApplicationName                  = Field{"ApplicationName", 0x3c02, Label("060e2b34.01010102.05200701.03010000")}
	ApplicationVersionString         = Field{"ApplicationVersionString", 0x3c04, Label("060e2b34.01010102.05200701.05010000")}
	ApplicationProductID             = Field{"ApplicationProductID", 0x3c05, Label("060e2b34.01010102.05200701.07000000")}
	FileModificationDate             = Field{"FileModificationDate", 0x3c06, Label("060e2b34.01010102.07020110.02030000")}
	Packages                         = Field{"Packages", 0x1901, Label("060e2b34.01010102.06010104.05010000")}
	EssenceDataObjects               = Field{"EssenceDataObjects", 0x1902, Label("060e2b34.01010102.06010104.05020000")}
	LinkedPackageID                  = Field{"LinkedPackageID", 0x2701, Label("060e2b34.01010102.06010106.01000000")}
	IndexStreamID                    = Field{"IndexStreamID", 0x3f06, Label("060e2b34.01010104.01030405.00000000")}
	EssenceStreamID                  = Field{"EssenceStreamID", 0x3f07, Label("060e2b34.01010104.01030404.00000000")}
	PackageID                        = Field{"PackageID", 0x4401, Label("060e2b34.01010101.01011510.00000000")}
	PackageName                      = Field{"PackageName", 0x4402, Label("060e2b34.01010101.01030302.01000000")}
	CreationTime                     = Field{"CreationTime", 0x4405, Label("060e2b34.01010102.07020110.01030000")}
	PackageLastModified              = Field{"PackageLastModified", 0x4404, Label("060e2b34.01010102.07020110.02050000")}
	PackageTracks                    = Field{"PackageTracks", 0x4403, Label("060e2b34.01010102.06010104.06050000")}
	EssenceDescription               = Field{"EssenceDescription", 0x4701, Label("060e2b34.01010102.06010104.02030000")}
	TrackID                          = Field{"TrackID", 0x4801, Label("060e2b34.01010102.01070101.00000000")}
	EssenceTrackNumber               = Field{"EssenceTrackNumber", 0x4804, Label("060e2b34.01010102.01040103.00000000")}
	TrackName                        = Field{"TrackName", 0x4802, Label("060e2b34.01010102.01070102.01000000")}
	TrackSegment                     = Field{"TrackSegment", 0x4803, Label("060e2b34.01010102.06010104.02040000")}
	EditRate                         = Field{"EditRate", 0x4b01, Label("060e2b34.01010102.05300405.00000000")}
	Origin                           = Field{"Origin", 0x4b02, Label("060e2b34.01010102.07020103.01030000")}
	ComponentDataDefinition          = Field{"ComponentDataDefinition", 0x0201, Label("060e2b34.01010102.04070100.00000000")}
	ComponentLength                  = Field{"ComponentLength", 0x0202, Label("060e2b34.01010102.07020201.01030000")}
	ComponentObjects                 = Field{"ComponentObjects", 0x1001, Label("060e2b34.01010102.06010104.06090000")}
	StartPosition                    = Field{"StartPosition", 0x1201, Label("060e2b34.01010102.07020103.01040000")}
	SourcePackageID                  = Field{"SourcePackageID", 0x1101, Label("060e2b34.01010102.06010103.01000000")}
	SourceTrackID                    = Field{"SourceTrackID", 0x1102, Label("060e2b34.01010102.06010103.02000000")}
	StartTimecode                    = Field{"StartTimecode", 0x1501, Label("060e2b34.01010102.07020103.01050000")}
	FramesPerSecond                  = Field{"FramesPerSecond", 0x1502, Label("060e2b34.01010102.04040101.02060000")}
	DropFrame                        = Field{"DropFrame", 0x1503, Label("060e2b34.01010101.04040101.05000000")}
	DescriptiveFrameworkObject       = Field{"DescriptiveFrameworkObject", 0x6101, Label("060e2b34.01010105.06010104.020c0000")}
	TextBasedObject                  = Field{"TextBasedObject", 0, Label("060e2b34.0101010d.06010104.05410100")}
	TextBasedMetadataPayloadSchemeID = Field{"TextBasedMetadataPayloadSchemeID", 0, Label("060e2b34.0101010d.04060806.00000000")}
	TextMIMEMediaType                = Field{"TextMIMEMediaType", 0, Label("060e2b34.0101010d.04090202.00000000")}
	RFC5646TextLanguageCode          = Field{"RFC5646TextLanguageCode", 0, Label("060e2b34.0101010d.03010102.02140000")}
	TextDataDescription              = Field{"TextDataDescription", 0, Label("060e2b34.0101010d.03020106.03020000")}
	GenericStreamID                  = Field{"GenericStreamID", 0, Label("060e2b34.0101010d.01030408.00000000")}
	SubDescriptors                   = Field{"SubDescriptors", 0, Label("060e2b34.01010109.06010104.06100000")}
	FileDescriptors                  = Field{"FileDescriptors", 0x3f01, Label("060e2b34.01010104.06010104.060b0000")}
	LinkedTrackID                    = Field{"LinkedTrackID", 0x3006, Label("060e2b34.01010105.06010103.05000000")}
	SampleRate                       = Field{"SampleRate", 0x3001, Label("060e2b34.01010101.04060101.00000000")}
	EssenceLength                    = Field{"EssenceLength", 0x3002, Label("060e2b34.01010101.04060102.00000000")}
	ContainerFormat                  = Field{"ContainerFormat", 0x3004, Label("060e2b34.01010102.06010104.01020000")}
	DataEssenceCoding                = Field{"DataEssenceCoding", 0x3e01, Label("060e2b34.01010103.04030302.00000000")}
	NamespaceURI                     = Field{"NamespaceURI", 0, Label("060e2b34.01010108.01020105.01000000")}
	ISXDNamespaceURI                 = Field{"NamespaceURI", 0, Label("060e2b34.01010105.0e090400.00000000")}
	SimplePayloadSID                 = Field{"SimplePayloadSID", 0, Label("060e2b34.01010105.0e090607.01010106")}
	PHDRSourceTrackID                = Field{"SourceTrackID", 0, Label("060e2b34.01010105.0e090607.01010105")}
	ResourceID                       = Field{"ResourceID", 0, Label("060e2b34.0101010c.01011512.00000000")}
	UCSEncoding                      = Field{"UCSEncoding", 0, Label("060e2b34.0101010c.04090500.00000000")}
	AncillaryResourceID              = Field{"AncillaryResourceID", 0, Label("060e2b34.0101010c.01011513.00000000")}
	MIMEType                         = Field{"MIMEType", 0x4e11, Label("060e2b34.01010107.04090201.00000000")}
	RFC5646LanguageTagList           = Field{"RFC5646LanguageTagList", 0, Label("060e2b34.0101010e.03010102.02160000")}
	RFC5646SpokenLanguage            = Field{"RFC5646SpokenLanguage", 0, Label("060e2b34.0101010d.03010102.03150000")}
	StoredWidth                      = Field{"StoredWidth", 0x3203, Label("060e2b34.01010101.04010502.02000000")}
	StoredHeight                     = Field{"StoredHeight", 0x3202, Label("060e2b34.01010101.04010502.01000000")}
	ImageAspectRatio                 = Field{"ImageAspectRatio", 0x320e, Label("060e2b34.01010101.04010101.01000000")}
	AudioSampleRate                  = Field{"AudioSampleRate", 0x3d03, Label("060e2b34.01010105.04020301.01010000")}
	ChannelCount                     = Field{"ChannelCount", 0x3d07, Label("060e2b34.01010105.04020101.04000000")}
	BlockAlign                       = Field{"BlockAlign", 0x3d0a, Label("060e2b34.01010105.04020302.01000000")}
	CryptographicKeyID               = Field{"CryptographicKeyID", 0, Label("060e2b34.01010109.02090301.02000000")}
	CryptographicContextObject       = Field{"CryptographicContextObject", 0, Label("060e2b34.01010109.06010104.020d0000")}
)

// The labels of ST 2067-202 section 9.
var (
	ISXDContainer = Label("060e2b34.04010105.0e090607.01010103")
	ISXDCoding    = Label("060e2b34.04010105.0e090606.00000000")
)
