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

    /// <summary>A protocol that lists its features by name. Each reader feature is a writer feature too.</summary>
    public static string Protocol(string[] readerFeatures, string[] writerFeatures)
    {
        var protocol = new
        {
            minReaderVersion = readerFeatures.Length > 0 ? 3 : 1,
            minWriterVersion = 7,
            readerFeatures = readerFeatures.Length > 0 ? readerFeatures : null,
            writerFeatures = readerFeatures.Concat(writerFeatures),
        };
        return JsonSerializer.Serialize(new { protocol });
    }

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
