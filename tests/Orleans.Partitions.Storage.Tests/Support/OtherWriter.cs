using System.Text.Json;

namespace Orleans.Partitions.Storage.Tests.Support;

/// <summary>Lines of a log entry, as another Delta writer would spell them.</summary>
internal static class OtherWriter
{
    public static string Add(string path, long size) =>
        JsonSerializer.Serialize(
            new
            {
                add = new
                {
                    path,
                    size,
                    modificationTime = 1,
                    dataChange = true,
                },
            }
        );

    public static string Remove(string path) =>
        JsonSerializer.Serialize(
            new
            {
                remove = new
                {
                    path,
                    deletionTimestamp = 1,
                    dataChange = true,
                },
            }
        );
}
