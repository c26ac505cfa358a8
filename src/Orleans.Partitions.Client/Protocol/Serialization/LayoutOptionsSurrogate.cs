namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.layout-options")]
internal readonly record struct LayoutOptionsSurrogate(
    string? By,
    int? Count,
    string[]? Bounds,
    SizeBand? Band,
    double[]? Box,
    CoordinateSystem? Coordinates,
    string? Sizer,
    Dictionary<string, int>? TypeSizes,
    string? Zone = null,
    string? ThenBy = null,
    string[]? SortBy = null
);
