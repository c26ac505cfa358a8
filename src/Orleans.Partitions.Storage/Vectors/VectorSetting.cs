using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>Whether a table's changes may write deletion vectors. Delta's own property says so.</summary>
internal static class VectorSetting
{
    public const string Property = "delta.enableDeletionVectors";

    extension(Snapshot snapshot)
    {
        /// <summary>Whether a change may write vectors. Those that the table has already are read either way.</summary>
        public bool AllowsVectors =>
            snapshot.Protocol.Supports(DeltaFeatures.DeletionVectors)
            && DeltaFeatures.IsOn(snapshot.Metadata, Property);
    }
}
