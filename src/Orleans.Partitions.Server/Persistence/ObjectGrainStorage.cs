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
/// Grain state as files under each table's folder, for grains keyed <c>name|table id|rest</c>. A write compares and swaps
/// under a lock that other processes respect. Nothing is flushed, because the log is the truth and state is rebuilt from
/// it: a file that a crash tore fails its checksum and counts as absent.
/// </summary>
/// <param name="folderOf">Gives the folder of the table of that name.</param>
/// <param name="serializer">Spells the state.</param>
internal sealed class ObjectGrainStorage(Func<string, string> folderOf, IGrainStorageSerializer serializer)
    : IGrainStorage
{
    // A file is a checksum of the rest, an ETag, and the state.
    private const int ChecksumBytes = 8;
    private const int HeaderBytes = ChecksumBytes + 16;

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (_, path) = Locate(stateName, grainId);
        using var file = File.Exists(path) ? await OpenAsync(path, FileMode.Open, FileAccess.Read) : null;
        var stored = Read(file);
        (grainState.ETag, grainState.RecordExists) = (ETagOf(stored), stored is not null);
        grainState.State = stored is null
            ? Activator.CreateInstance<T>()
            : serializer.Deserialize<T>(stored.AsMemory(HeaderBytes))!;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (table, path) = Locate(stateName, grainId);
        if (!Directory.Exists(Path.GetDirectoryName(path)))
        {
            // The last words of a dropped table's grains must not bring its folder back.
            if (
                !Directory.Exists(Path.Combine(table, LogPaths.Folder))
                && !Directory.Exists(Path.Combine(table, TableFolder.Private))
            )
            {
                return;
            }

            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        }

        byte[] bytes =
        [
            .. new byte[ChecksumBytes],
            .. Guid.NewGuid().ToByteArray(),
            .. serializer.Serialize(grainState.State).ToMemory().Span,
        ];
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, XxHash3.HashToUInt64(bytes.AsSpan(ChecksumBytes)));
        using var file = await OpenAsync(path, FileMode.OpenOrCreate, FileAccess.ReadWrite);
        RequireUnchanged(file, grainId, grainState.ETag);
        if (file is not null)
        {
            RandomAccess.Write(file.SafeFileHandle, bytes, 0);
            file.SetLength(bytes.Length);
            (grainState.ETag, grainState.RecordExists) = (ETagOf(bytes), true);
        }
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (_, path) = Locate(stateName, grainId);
        using var file = File.Exists(path) ? await OpenAsync(path, FileMode.Open, FileAccess.ReadWrite) : null;
        if (file is not null)
        {
            RequireUnchanged(file, grainId, grainState.ETag);
            File.Delete(path);
        }

        (grainState.ETag, grainState.RecordExists, grainState.State) = (null, false, Activator.CreateInstance<T>());
    }

    private static async Task<FileStream?> OpenAsync(string path, FileMode mode, FileAccess access)
    {
        try
        {
            FileStream? file;
            while ((file = ExclusiveFile.TryOpen(path, mode, access)) is null)
            {
                await Task.Delay(1);
            }

            return file;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    private static byte[]? Read(FileStream? file)
    {
        var bytes = new byte[file?.Length ?? 0];
        file?.ReadExactly(bytes);
        return
            bytes.Length >= HeaderBytes
            && BinaryPrimitives.ReadUInt64LittleEndian(bytes) == XxHash3.HashToUInt64(bytes.AsSpan(ChecksumBytes))
            ? bytes
            : null;
    }

    private static string? ETagOf(byte[]? stored) =>
        stored is null ? null : Convert.ToHexString(stored.AsSpan(ChecksumBytes..HeaderBytes));

    private static void RequireUnchanged(FileStream? file, GrainId grainId, string? expected)
    {
        if (ETagOf(Read(file)) is var found && found != expected)
        {
            throw new InconsistentStateException(
                $"The state of {grainId} was changed by another activation.",
                found,
                expected
            );
        }
    }

    // A table's name may hold the separator, so the id is found by its form. The file's name leaves the table's out, so that a table can be moved.
    private (string Table, string Path) Locate(string stateName, GrainId grainId)
    {
        var parts = grainId.Key.ToString().Split('|');
        var id = Array.FindIndex(parts, 1, part => Guid.TryParse(part, out _));
        if (id < 0)
        {
            throw new ArgumentException($"The key of {grainId} holds no table id.", nameof(grainId));
        }

        var table = folderOf(string.Join('|', parts[..id]));
        var name = XxHash128.HashToUInt128(
            Encoding.UTF8.GetBytes($"{grainId.Type}|{stateName}|{string.Join('|', parts[id..])}")
        );
        return (
            table,
            Path.Combine(table, TableFolder.Private, "state", name.ToString("x32", CultureInfo.InvariantCulture))
        );
    }
}
