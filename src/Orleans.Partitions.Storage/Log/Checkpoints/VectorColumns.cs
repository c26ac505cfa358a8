using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>The <c>deletionVector</c> struct of a checkpoint's <c>add</c> and <c>remove</c> actions.</summary>
internal static class VectorColumns
{
    /// <summary>The vector of each row of the row group, where the row is such an action and has one.</summary>
    public static DeletionVector?[] Read(LeafReader leaves, string action)
    {
        var prefix = $"{action}.deletionVector.";
        var storages = leaves.Strings(prefix + "storageType");
        var vectors = new DeletionVector?[storages.Length];
        if (Array.TrueForAll(storages, string.IsNullOrEmpty))
        {
            return vectors;
        }

        var locations = leaves.Strings(prefix + "pathOrInlineDv");
        var offsets = leaves.Optionals<int>(prefix + "offset");
        var sizes = leaves.Values<int>(prefix + "sizeInBytes");
        var counts = leaves.Values<long>(prefix + "cardinality");
        for (var row = 0; row < vectors.Length; row++)
        {
            if (storages[row] is { Length: > 0 } storage)
            {
                vectors[row] = new DeletionVector(storage, locations[row] ?? "", offsets[row], sizes[row], counts[row]);
            }
        }

        return vectors;
    }

    /// <summary>Writes the struct's leaves, given the vector of each action of the current kind.</summary>
    public static void Write(LeafWriter leaves, DeletionVector?[] vectors)
    {
        leaves.InStruct(hasStruct: [.. vectors.Select(vector => vector is not null)], writeFields: () =>
        {
            leaves.Strings(vectors.Select(vector => vector?.Storage));
            leaves.Strings(vectors.Select(vector => vector?.Location));
            leaves.Optionals(vectors.Select(vector => vector?.Offset));
            leaves.Optionals(vectors.Select(vector => vector?.Bytes));
            leaves.Optionals(vectors.Select(vector => vector?.DeadRows));
        });
    }
}
