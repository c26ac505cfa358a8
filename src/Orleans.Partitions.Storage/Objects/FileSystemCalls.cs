using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>The file system operations that a quick, durable, exclusive commit needs and .NET lacks.</summary>
internal static partial class FileSystemCalls
{
    // ENOENT, EEXIST and EINVAL.
    private const int NoSuchEntry = 2;
    private const int AlreadyExists = 17;
    private const int NotSupportedOnThisFile = 22;

    // AT_FDCWD, RENAME_NOREPLACE and SYNC_FILE_RANGE_WRITE.
    private const int WorkingFolder = -100;
    private const uint NoReplace = 1;
    private const uint StartWriting = 2;

    /// <summary>
    /// Has the operating system start to write these bytes to the disk, so that the flush at the end has little left to
    /// wait for. This alone makes nothing durable.
    /// </summary>
    public static void StartWriteback(SafeFileHandle file, long offset, long length)
    {
        if (OperatingSystem.IsLinux())
        {
            _ = SyncRange(file, offset, length, StartWriting);
        }
    }

    /// <summary>
    /// Gives a finished file a new name in one atomic step. False if that name is taken. The file's old name may
    /// remain.
    /// </summary>
    public static bool TryPublish(string finished, string path)
    {
        if (OperatingSystem.IsWindows())
        {
            try
            {
                File.Move(finished, path, overwrite: false);
                return true;
            }
            catch (IOException) when (File.Exists(path))
            {
                return false;
            }
        }

        // On Unix File.Move tests for the target and then renames, so two racers can both succeed.
        var result = Link(finished, path);
        if (result != 0 && Marshal.GetLastPInvokeError() != AlreadyExists && OperatingSystem.IsLinux())
        {
            // Some file systems have no hard links.
            result = Rename(WorkingFolder, finished, WorkingFolder, path, NoReplace);
        }

        if (result != 0 && Marshal.GetLastPInvokeError() != AlreadyExists)
        {
            throw Failure("create", path);
        }

        return result == 0;
    }

    /// <summary>Makes the names in a folder durable. Does nothing if the folder is gone.</summary>
    public static void FlushFolder(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(folder, flags: 0);
        if (descriptor < 0)
        {
            if (Marshal.GetLastPInvokeError() == NoSuchEntry)
            {
                return;
            }

            throw Failure("open", folder);
        }

        try
        {
            if (Flush(descriptor) != 0 && Marshal.GetLastPInvokeError() != NotSupportedOnThisFile)
            {
                throw Failure("flush", folder);
            }
        }
        finally
        {
            _ = Close(descriptor);
        }
    }

    private static IOException Failure(string action, string path)
    {
        var cause = Marshal.GetLastPInvokeErrorMessage();
        return new IOException($"Cannot {action} {path}: {cause}.");
    }

    [LibraryImport("libc", EntryPoint = "sync_file_range")]
    private static partial int SyncRange(SafeFileHandle file, long offset, long length, uint flags);

    [LibraryImport("libc", EntryPoint = "link", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Link(string existing, string path);

    [LibraryImport("libc", EntryPoint = "renameat2", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Rename(int oldFolder, string existing, int newFolder, string path, uint flags);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Flush(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
