using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>Whether a table's changes may write deletion vectors. Delta's own property says so.</summary>
internal static class VectorSetting
{
    private const string Property = "delta.enableDeletionVectors";

    extension(TableMetadata metadata)
    {
        /// <summary>Whether the table asks for vectors. Its protocol must then have the feature.</summary>
        public bool WantsVectors => DeltaFeatures.IsOn(metadata, Property);

        /// <summary>
        /// This metadata with vectors switched on or off. They need format 2, or a client of the first release would
        /// be told of files without their vectors.
        /// </summary>
        public TableMetadata WithVectors(bool isOn)
        {
            if (isOn == metadata.WantsVectors)
            {
                return metadata;
            }

            var changed = metadata.WithProperty(Property, isOn ? "true" : "false");
            return isOn ? changed with { Format = Math.Max(changed.Format, 2) } : changed;
        }
    }

    extension(Snapshot snapshot)
    {
        /// <summary>Whether a change may write vectors. Those that the table has already are read either way.</summary>
        public bool AllowsVectors =>
            snapshot.Protocol.Supports(DeltaFeatures.DeletionVectors) && snapshot.Metadata.WantsVectors;
    }
}
