package structural

// The classes that tell how essence is coded and its channels are labelled.
var (
	CDCIDescriptor                            = Label("060e2b34.02530101.0d010101.01012800")
	RGBADescriptor                            = Label("060e2b34.02530101.0d010101.01012900")
	MPEGVideoDescriptor                       = Label("060e2b34.02530101.0d010101.01015100")
	WAVEPCMDescriptor                         = Label("060e2b34.02530101.0d010101.01014800")
	AES3PCMDescriptor                         = Label("060e2b34.02530101.0d010101.01014700")
	JPEG2000SubDescriptor                     = Label("060e2b34.02530101.0d010101.01015a00")
	AVCSubDescriptor                          = Label("060e2b34.02530101.0d010101.01016e00")
	AudioChannelLabelSubDescriptor            = Label("060e2b34.02530101.0d010101.01016b00")
	GroupOfSoundfieldGroupsLabelSubDescriptor = Label("060e2b34.02530101.0d010101.01016d00")
)

// The properties that are held against the essence, or against each other.
var (
	PictureCompression            = Field{"PictureCompression", 0x3201, Label("060e2b34.01010102.04010601.00000000")}
	FrameLayout                   = Field{"FrameLayout", 0x320c, Label("060e2b34.01010101.04010301.04000000")}
	SampledWidth                  = Field{"SampledWidth", 0x3205, Label("060e2b34.01010101.04010501.08000000")}
	SampledHeight                 = Field{"SampledHeight", 0x3204, Label("060e2b34.01010101.04010501.07000000")}
	SampledXOffset                = Field{"SampledXOffset", 0x3206, Label("060e2b34.01010101.04010501.09000000")}
	SampledYOffset                = Field{"SampledYOffset", 0x3207, Label("060e2b34.01010101.04010501.0a000000")}
	DisplayWidth                  = Field{"DisplayWidth", 0x3209, Label("060e2b34.01010101.04010501.0c000000")}
	DisplayHeight                 = Field{"DisplayHeight", 0x3208, Label("060e2b34.01010101.04010501.0b000000")}
	DisplayXOffset                = Field{"DisplayXOffset", 0x320a, Label("060e2b34.01010101.04010501.0d000000")}
	DisplayYOffset                = Field{"DisplayYOffset", 0x320b, Label("060e2b34.01010101.04010501.0e000000")}
	ActiveWidth                   = Field{"ActiveWidth", 0, Label("060e2b34.0101010e.04010501.14000000")}
	ActiveHeight                  = Field{"ActiveHeight", 0, Label("060e2b34.0101010e.04010501.13000000")}
	ActiveXOffset                 = Field{"ActiveXOffset", 0, Label("060e2b34.0101010e.04010501.15000000")}
	ActiveYOffset                 = Field{"ActiveYOffset", 0, Label("060e2b34.0101010e.04010501.16000000")}
	ComponentDepth                = Field{"ComponentDepth", 0x3301, Label("060e2b34.01010102.04010503.0a000000")}
	HorizontalSubsampling         = Field{"HorizontalSubsampling", 0x3302, Label("060e2b34.01010101.04010501.05000000")}
	VerticalSubsampling           = Field{"VerticalSubsampling", 0x3308, Label("060e2b34.01010102.04010501.10000000")}
	PaddingBits                   = Field{"PaddingBits", 0x3307, Label("060e2b34.01010102.04180104.00000000")}
	AlphaSampleDepth              = Field{"AlphaSampleDepth", 0x3309, Label("060e2b34.01010102.04010503.07000000")}
	ReversedByteOrder             = Field{"ReversedByteOrder", 0x330b, Label("060e2b34.01010105.03010201.0a000000")}
	PixelLayout                   = Field{"PixelLayout", 0x3401, Label("060e2b34.01010102.04010503.06000000")}
	ProfileAndLevel               = Field{"ProfileAndLevel", 0, Label("060e2b34.01010105.04010602.010a0000")}
	AVCProfile                    = Field{"AVCProfile", 0, Label("060e2b34.0101010e.04010606.010a0000")}
	AVCProfileConstraint          = Field{"AVCProfileConstraint", 0, Label("060e2b34.0101010e.04010606.010c0000")}
	AVCLevel                      = Field{"AVCLevel", 0, Label("060e2b34.0101010e.04010606.010d0000")}
	Rsiz                          = Field{"Rsiz", 0, Label("060e2b34.0101010a.04010603.01000000")}
	Xsiz                          = Field{"Xsiz", 0, Label("060e2b34.0101010a.04010603.02000000")}
	Ysiz                          = Field{"Ysiz", 0, Label("060e2b34.0101010a.04010603.03000000")}
	XOsiz                         = Field{"XOsiz", 0, Label("060e2b34.0101010a.04010603.04000000")}
	YOsiz                         = Field{"YOsiz", 0, Label("060e2b34.0101010a.04010603.05000000")}
	XTsiz                         = Field{"XTsiz", 0, Label("060e2b34.0101010a.04010603.06000000")}
	YTsiz                         = Field{"YTsiz", 0, Label("060e2b34.0101010a.04010603.07000000")}
	XTOsiz                        = Field{"XTOsiz", 0, Label("060e2b34.0101010a.04010603.08000000")}
	YTOsiz                        = Field{"YTOsiz", 0, Label("060e2b34.0101010a.04010603.09000000")}
	Csiz                          = Field{"Csiz", 0, Label("060e2b34.0101010a.04010603.0a000000")}
	PictureComponentSizing        = Field{"PictureComponentSizing", 0, Label("060e2b34.0101010a.04010603.0b000000")}
	CodingStyleDefault            = Field{"CodingStyleDefault", 0, Label("060e2b34.0101010a.04010603.0c000000")}
	QuantizationDefault           = Field{"QuantizationDefault", 0, Label("060e2b34.0101010a.04010603.0d000000")}
	J2CLayout                     = Field{"J2CLayout", 0, Label("060e2b34.0101010e.04010603.0e000000")}
	J2KExtendedCapabilities       = Field{"J2KExtendedCapabilities", 0, Label("060e2b34.0101010e.04010603.0f000000")}
	QuantizationBits              = Field{"QuantizationBits", 0x3d01, Label("060e2b34.01010104.04020303.04000000")}
	AverageBytesPerSecond         = Field{"AverageBytesPerSecond", 0x3d09, Label("060e2b34.01010105.04020303.05000000")}
	SoundCompression              = Field{"SoundCompression", 0x3d06, Label("060e2b34.01010102.04020402.00000000")}
	MCALinkID                     = Field{"MCALinkID", 0, Label("060e2b34.0101010e.01030701.05000000")}
	MCAChannelID                  = Field{"MCAChannelID", 0, Label("060e2b34.0101010e.0103040a.00000000")}
	SoundfieldGroupLinkID         = Field{"SoundfieldGroupLinkID", 0, Label("060e2b34.0101010e.01030701.06000000")}
	GroupOfSoundfieldGroupsLinkID = Field{"GroupOfSoundfieldGroupsLinkID", 0, Label("060e2b34.0101010e.01030701.04000000")}
)

// CodingParameters are the other properties that tell how essence is coded. No first frame is read for them.
var CodingParameters = []Field{
	{"Codec", 0x3005, Label("060e2b34.01010102.06010104.01030000")},
	{"StoredF2Offset", 0x3216, Label("060e2b34.01010105.04010302.08000000")},
	{"ImageAlignmentFactor", 0x3211, Label("060e2b34.01010102.04180101.00000000")},
	{"ImageStartOffset", 0x3213, Label("060e2b34.01010102.04180102.00000000")},
	{"ImageEndOffset", 0x3214, Label("060e2b34.01010102.04180103.00000000")},
	{"Palette", 0x3403, Label("060e2b34.01010102.04010503.08000000")},
	{"PaletteLayout", 0x3404, Label("060e2b34.01010102.04010503.09000000")},
	{"SequenceOffset", 0x3d0b, Label("060e2b34.01010105.04020302.02000000")},
	{"BlockStartOffset", 0x3d0f, Label("060e2b34.01010105.04020302.03000000")},
	{"AuxBitsMode", 0x3d08, Label("060e2b34.01010105.04020501.01000000")},
	{"MPEGAudioBitRate", 0, Label("060e2b34.0101010a.04020403.01020000")},
	{"SingleSequence", 0, Label("060e2b34.01010105.04010602.01020000")},
	{"ConstantBPictureCount", 0, Label("060e2b34.01010105.04010602.01030000")},
	{"CodedContentScanning", 0, Label("060e2b34.01010105.04010602.01040000")},
	{"LowDelay", 0, Label("060e2b34.01010105.04010602.01050000")},
	{"ClosedGOP", 0, Label("060e2b34.01010105.04010602.01060000")},
	{"IdenticalGOP", 0, Label("060e2b34.01010105.04010602.01070000")},
	{"MaxGOP", 0, Label("060e2b34.01010105.04010602.01080000")},
	{"MaxBPictureCount", 0, Label("060e2b34.01010105.04010602.01090000")},
	{"BitRate", 0, Label("060e2b34.01010105.04010602.010b0000")},
	{"J2KProfile", 0, Label("060e2b34.0101010e.04010603.10000000")},
	{"J2KCorrespondingProfile", 0, Label("060e2b34.0101010e.04010603.11000000")},
	{"AVCConstantBPictureFlag", 0, Label("060e2b34.0101010e.04010606.01030000")},
	{"AVCCodedContentKind", 0, Label("060e2b34.0101010e.04010606.01040000")},
	{"AVCClosedGOPIndicator", 0, Label("060e2b34.0101010e.04010606.01060000")},
	{"AVCIdenticalGOPIndicator", 0, Label("060e2b34.0101010e.04010606.01070000")},
	{"AVCMaximumGOPSize", 0, Label("060e2b34.0101010e.04010606.01080000")},
	{"AVCMaximumBPictureCount", 0, Label("060e2b34.0101010e.04010606.01090000")},
	{"AVCMaximumBitRate", 0, Label("060e2b34.0101010e.04010606.010b0000")},
	{"AVCDecodingDelay", 0, Label("060e2b34.0101010e.04010606.010e0000")},
	{"AVCMaximumRefFrames", 0, Label("060e2b34.0101010e.04010606.010f0000")},
	{"AVCSequenceParameterSetFlag", 0, Label("060e2b34.0101010e.04010606.01100000")},
	{"AVCPictureParameterSetFlag", 0, Label("060e2b34.0101010e.04010606.01110000")},
	{"AVCAverageBitRate", 0, Label("060e2b34.0101010e.04010606.01140000")},
	{"HEVCConstantBPictureFlag", 0, Label("060e2b34.0101010e.04010606.02030000")},
	{"HEVCCodedContentKind", 0, Label("060e2b34.0101010e.04010606.02040000")},
	{"HEVCClosedGOPIndicator", 0, Label("060e2b34.0101010e.04010606.02060000")},
	{"HEVCIdenticalGOPIndicator", 0, Label("060e2b34.0101010e.04010606.02070000")},
	{"HEVCMaximumGOPSize", 0, Label("060e2b34.0101010e.04010606.02080000")},
	{"HEVCMaximumBPictureCount", 0, Label("060e2b34.0101010e.04010606.02090000")},
	{"HEVCProfile", 0, Label("060e2b34.0101010e.04010606.020a0000")},
	{"HEVCMaximumBitRate", 0, Label("060e2b34.0101010e.04010606.020b0000")},
	{"HEVCProfileConstraint", 0, Label("060e2b34.0101010e.04010606.020c0000")},
	{"HEVCLevel", 0, Label("060e2b34.0101010e.04010606.020d0000")},
	{"HEVCDecodingDelay", 0, Label("060e2b34.0101010e.04010606.020e0000")},
	{"HEVCMaximumRefFrames", 0, Label("060e2b34.0101010e.04010606.020f0000")},
	{"HEVCSequenceParameterSetFlag", 0, Label("060e2b34.0101010e.04010606.02100000")},
	{"HEVCPictureParameterSetFlag", 0, Label("060e2b34.0101010e.04010606.02110000")},
	{"HEVCTier", 0, Label("060e2b34.0101010e.04010606.02120000")},
	{"HEVCVideoParameterSetFlag", 0, Label("060e2b34.0101010e.04010606.02130000")},
	{"HEVCAverageBitRate", 0, Label("060e2b34.0101010e.04010606.02140000")},
	{"HEVCCTUSize", 0, Label("060e2b34.0101010e.04010606.02150000")},
	{"HEVCTileUniformSpacingFlag", 0, Label("060e2b34.0101010e.04010606.02160000")},
	{"HEVCTileColumnsMinus1", 0, Label("060e2b34.0101010e.04010606.02170000")},
	{"HEVCTileRowsMinus1", 0, Label("060e2b34.0101010e.04010606.02180000")},
	{"HEVCTileWidthMinus1", 0, Label("060e2b34.0101010e.04010606.02190000")},
	{"HEVCTileHeightMinus1", 0, Label("060e2b34.0101010e.04010606.021a0000")},
	{"HEVCNumberOfPPSs", 0, Label("060e2b34.0101010e.04010606.021b0000")},
	{"JPEGXSPpih", 0, Label("060e2b34.0101010e.0401060b.01000000")},
	{"JPEGXSPlev", 0, Label("060e2b34.0101010e.0401060b.02000000")},
	{"JPEGXSWf", 0, Label("060e2b34.0101010e.0401060b.03000000")},
	{"JPEGXSHf", 0, Label("060e2b34.0101010e.0401060b.04000000")},
	{"JPEGXSNc", 0, Label("060e2b34.0101010e.0401060b.05000000")},
	{"JPEGXSComponentTable", 0, Label("060e2b34.0101010e.0401060b.06000000")},
	{"JPEGXSCw", 0, Label("060e2b34.0101010e.0401060b.07000000")},
	{"JPEGXSHsl", 0, Label("060e2b34.0101010e.0401060b.08000000")},
	{"JPEGXSMaximumBitrate", 0, Label("060e2b34.0101010e.0401060b.09000000")},
	{"FFV1InitializationMetadata", 0, Label("060e2b34.0101010e.0401060c.01000000")},
	{"FFV1IdenticalGOP", 0, Label("060e2b34.0101010e.0401060c.02000000")},
	{"FFV1MaxGOP", 0, Label("060e2b34.0101010e.0401060c.03000000")},
	{"FFV1MaximumBitRate", 0, Label("060e2b34.0101010e.0401060c.04000000")},
	{"FFV1Version", 0, Label("060e2b34.0101010e.0401060c.05000000")},
	{"FFV1MicroVersion", 0, Label("060e2b34.0101010e.0401060c.06000000")},
	{"VC1InitializationMetadata", 0, Label("060e2b34.0101010c.04010604.01000000")},
	{"VC1SingleSequence", 0, Label("060e2b34.0101010c.04010604.02000000")},
	{"VC1CodedContentType", 0, Label("060e2b34.0101010c.04010604.03000000")},
	{"VC1IdenticalGOP", 0, Label("060e2b34.0101010c.04010604.04000000")},
	{"VC1MaxGOP", 0, Label("060e2b34.0101010c.04010604.05000000")},
	{"VC1BPictureCount", 0, Label("060e2b34.0101010c.04010604.06000000")},
	{"VC1AverageBitRate", 0, Label("060e2b34.0101010c.04010604.07000000")},
	{"VC1MaximumBitRate", 0, Label("060e2b34.0101010c.04010604.08000000")},
	{"VC1Profile", 0, Label("060e2b34.0101010c.04010604.09000000")},
	{"VC1Level", 0, Label("060e2b34.0101010c.04010604.0a000000")},
	{"VC2MajorVersion", 0, Label("060e2b34.0101010e.04010607.01000000")},
	{"VC2MinorVersion", 0, Label("060e2b34.0101010e.04010607.02000000")},
	{"VC2Profile", 0, Label("060e2b34.0101010e.04010607.03000000")},
	{"VC2Level", 0, Label("060e2b34.0101010e.04010607.04000000")},
	{"VC2WaveletFilters", 0, Label("060e2b34.0101010e.04010607.05000000")},
	{"VC2SequenceHeadersIdentical", 0, Label("060e2b34.0101010e.04010607.06000000")},
	{"VC2EditUnitsAreCompleteSequences", 0, Label("060e2b34.0101010e.04010607.07000000")},
	{"VC6GCUpsamplersBatch", 0, Label("060e2b34.0101010e.0401060d.01000000")},
	{"VC6ShortcutBitvectorBatch", 0, Label("060e2b34.0101010e.0401060d.02000000")},
	{"VC6Lossless", 0, Label("060e2b34.0101010e.0401060d.03000000")},
	{"VC6CBR", 0, Label("060e2b34.0101010e.0401060d.04000000")},
	{"VC6Bitrate", 0, Label("060e2b34.0101010e.0401060d.05000000")},
	{"VC6CompressedFrameMax", 0, Label("060e2b34.0101010e.0401060d.06000000")},
	{"VC6CompressedFrameAvg", 0, Label("060e2b34.0101010e.0401060d.07000000")},
	{"VC6MaxNoOfEchelons", 0, Label("060e2b34.0101010e.0401060d.08000000")},
	{"VC6EchelonsArray", 0, Label("060e2b34.0101010e.0401060d.09000000")},
	{"AACSamplingFrequency", 0, Label("060e2b34.0101010e.04020403.01040000")},
	{"AACChannelConfiguration", 0, Label("060e2b34.0101010e.04020403.01030000")},
	{"MGASoundEssenceBlockAlign", 0, Label("060e2b34.0101010e.04020304.01000000")},
	{"MGASoundEssenceAverageBytesPerSecond", 0, Label("060e2b34.0101010e.04020304.02000000")},
	{"MGASoundEssenceSequenceOffset", 0, Label("060e2b34.0101010e.04020304.03000000")},
}
