namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>The grain storage of <see cref="OwnSilos"/>.</summary>
public enum StateStorage
{
    /// <summary>Blobs in Orleans' binary form, as silo-host has.</summary>
    BinaryBlobs,

    /// <summary>Blobs in JSON, which is Orleans' default form.</summary>
    JsonBlobs,

    /// <summary>Rows of an Azure table, in JSON.</summary>
    JsonTable,
}
