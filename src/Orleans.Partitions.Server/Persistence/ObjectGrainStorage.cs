using System.Buffers.Binary;
using System.Globalization;
using System.IO.Hashing;
using System.Text;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;
using Orleans.Storage;

namespace Orleans.Partitions.Server.Persistence;

/// <summary>
/// Keeps grain state in files under each table's folder, for grains keyed <c>name|table id|rest</c>. A write is a
/// compare-and-swap, under a file lock that other processes respect. Nothing is flushed, because state can be rebuilt
/// from the log. A file that a crash has torn fails its checksum, and counts as absent.
/// </summary>
/// <param name="folderOf">Gives the folder of the table of that name.</param>
/// <param name="serializer">Turns the state into bytes and back.</param>
/// <param name="mayWrite">
/// Whether this process keeps the state of the table of that name. Each process on a folder has grains with the same
/// keys, so the writes of all but one are skipped.
/// </param>
internal sealed class ObjectGrainStorage(
    Func<string, string> folderOf,
    IGrainStorageSerializer serializer,
    Func<string, bool>? mayWrite = null
) : IGrainStorage
{
    // A file is a checksum of the rest, an ETag, and the state.
    private const int ChecksumBytes = 8;
    private const int HeaderBytes = ChecksumBytes + 16;

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (_, path) = Locate(stateName, grainId);
        using var file = File.Exists(path) ? await OpenAsync(path, FileMode.Open, FileAccess.Read) : null;
        var stored = Read(file);
        grainState.ETag = ETagOf(stored);
        grainState.RecordExists = stored is not null;
        grainState.State = stored is null
            ? Activator.CreateInstance<T>()
            : serializer.Deserialize<T>(stored.AsMemory(HeaderBytes))!;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (name, path) = Locate(stateName, grainId);
        if (mayWrite?.Invoke(name) == false)
        {
            return;
        }

        if (!Directory.Exists(Path.GetDirectoryName(path)))
        {
            // A grain that saves after its table was dropped must not bring the table's folder back.
            if (!IsTable(folderOf(name)))
            {
                return;
            }

            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        }

        var bytes = WithHeader(serializer.Serialize(grainState.State));
        using var file = await OpenAsync(path, FileMode.OpenOrCreate, FileAccess.ReadWrite);
        RequireUnchanged(file, grainId, grainState.ETag);
        if (file is not null)
        {
            RandomAccess.Write(file.SafeFileHandle, bytes, 0);
            file.SetLength(bytes.Length);
            grainState.ETag = ETagOf(bytes);
            grainState.RecordExists = true;
        }
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (name, path) = Locate(stateName, grainId);
        var isOurs = File.Exists(path) && mayWrite?.Invoke(name) != false;
        using var file = isOurs ? await OpenAsync(path, FileMode.Open, FileAccess.ReadWrite) : null;
        if (file is not null)
        {
            RequireUnchanged(file, grainId, grainState.ETag);
            File.Delete(path);
        }

        grainState.ETag = null;
        grainState.RecordExists = false;
        grainState.State = Activator.CreateInstance<T>();
    }

    private static bool IsTable(string folder) =>
        Directory.Exists(Path.Combine(folder, LogPaths.Folder))
        || Directory.Exists(Path.Combine(folder, TableFolder.Private));

    private static byte[] WithHeader(BinaryData state)
    {
        byte[] bytes = [.. new byte[ChecksumBytes], .. Guid.NewGuid().ToByteArray(), .. state.ToMemory().Span];
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, ChecksumOf(bytes));
        return bytes;
    }

    private static ulong ChecksumOf(byte[] bytes) => XxHash3.HashToUInt64(bytes.AsSpan(ChecksumBytes));

    /// <summary>Waits for the file's lock. Null if the file or its folder does not exist.</summary>
    private static async Task<FileStream?> OpenAsync(string path, FileMode mode, FileAccess access)
    {
        try
        {
            FileStream? file;
            while ((file = ExclusiveFile.TryOpen(path, mode, access)) is null)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(1), TimeProvider.System);
            }

            return file;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    /// <summary>The whole file, or null if it is absent or torn.</summary>
    private static byte[]? Read(FileStream? file)
    {
        var bytes = new byte[file?.Length ?? 0];
        file?.ReadExactly(bytes);
        var isWhole =
            bytes.Length >= HeaderBytes && BinaryPrimitives.ReadUInt64LittleEndian(bytes) == ChecksumOf(bytes);
        return isWhole ? bytes : null;
    }

    private static string? ETagOf(byte[]? stored) =>
        stored is null ? null : Convert.ToHexString(stored.AsSpan(ChecksumBytes..HeaderBytes));

    private static void RequireUnchanged(FileStream? file, GrainId grainId, string? expected)
    {
        var found = ETagOf(Read(file));
        if (found != expected)
        {
            throw new InconsistentStateException(
                $"The state of {grainId} was changed by another activation.",
                found,
                expected
            );
        }
    }

    /// <summary>The name of the grain's table, and the path of the state's file.</summary>
    private (string Table, string Path) Locate(string stateName, GrainId grainId)
    {
        // A table's name may contain the separator, so the table's id is recognised by being a GUID.
        var parts = grainId.Key.ToString().Split('|');
        var id = Array.FindIndex(parts, 1, part => Guid.TryParse(part, out _));
        if (id < 0)
        {
            throw new ArgumentException($"The key of {grainId} holds no table id.", nameof(grainId));
        }

        var table = string.Join('|', parts[..id]);

        // The table's name is left out of the file's name, so that the table's folder can be moved or renamed.
        var identity = $"{grainId.Type}|{stateName}|{string.Join('|', parts[id..])}";
        var name = XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(identity));
        var file = name.ToString("x32", CultureInfo.InvariantCulture);
        return (table, Path.Combine(folderOf(table), TableFolder.Private, "state", file));
    }
}
