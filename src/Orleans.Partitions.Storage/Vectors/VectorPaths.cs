using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>The names of vector files, and how a descriptor spells them. Ours lie beside the data files.</summary>
internal static class VectorPaths
{
    private const string NameStart = "deletion_vector_";
    private const string NameEnd = ".bin";
    private const int UuidChars = 20;

    /// <summary>The path of a new vector file, and the <see cref="DeletionVector.Location"/> that names it.</summary>
    public static (string Path, string Location) New()
    {
        var uuid = Guid.NewGuid();
        return (PathOf(TableFolder.Data, uuid), TableFolder.Data + Z85.Encode(uuid.ToByteArray(bigEndian: true)));
    }

    /// <summary>
    /// The path in the table's store of the file that holds the vector. Null if there is no such file, because the
    /// vector is inline, lies outside the table or is misspelt.
    /// </summary>
    public static string? TryResolve(IObjectStore table, DeletionVector? vector) =>
        vector?.Storage switch
        {
            DeletionVector.InTable => InTable(vector.Location),
            DeletionVector.AtPath => DataPaths.TryResolve(table, vector.Location),
            _ => null,
        };

    /// <summary>Whether the object is named as Delta names vector files.</summary>
    public static bool IsVectorFile(string path) =>
        path.EndsWith(NameEnd, StringComparison.Ordinal)
        && path.AsSpan(path.LastIndexOf('/') + 1).StartsWith(NameStart, StringComparison.Ordinal);

    private static string? InTable(string location)
    {
        if (location.Length < UuidChars || Z85.TryDecode(location.AsSpan()[^UuidChars..]) is not { } uuid)
        {
            return null;
        }

        var path = PathOf(location[..^UuidChars], new Guid(uuid, bigEndian: true));
        return ObjectPath.IsValid(path) ? path : null;
    }

    private static string PathOf(string folder, Guid uuid) =>
        $"{folder}{(folder.Length == 0 ? "" : "/")}{NameStart}{uuid:D}{NameEnd}";
}
