using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Client.Writing;

/// <summary>The table that an attempt writes to, and how its files are encoded.</summary>
internal readonly record struct Destination(TableKey Key, Codec Codec, bool PlainEncodings)
{
    /// <inheritdoc cref="TableHead.Rules"/>
    public string? Rules { get; init; }

    public static Destination Of(TableHead head) =>
        new(head.Key, head.Codec, head.PlainEncodings) { Rules = head.Rules };

    public static Destination OfNewTable(string name, TableOptions options) =>
        new(
            new TableKey(name, Guid.NewGuid().ToString()),
            options.Compression ?? Codec.Snappy,
            options.PlainEncodings ?? false
        );
}
