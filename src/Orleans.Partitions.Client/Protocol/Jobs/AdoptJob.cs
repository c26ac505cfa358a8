namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>Plans the layout of another engine's table, and records it unless this is a dry run.</summary>
[GenerateSerializer, Immutable, Alias("partitions.adopt-job")]
internal sealed record AdoptJob(
    TableKey Table,
    LayoutOptions Layout,
    Codec Codec,
    bool PlainEncodings,
    TableSettings Settings,
    bool DryRun
) : Job;
