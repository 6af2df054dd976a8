/* The keys in a state folder, and the access files made from them.
 *
 * `worker.access` admits workers, `client.access` is the operator's, and NAME.access belongs to one
 * person. Changes reach a running broker at once. */
#pragma once

#include "common/error.h"

/* Makes the folder and whichever keys are missing, and writes the address into every access file.
 * A NULL address keeps the present one, or takes the default. */
bool keyring_prepare(const char *state, const char *advertise, struct error *err);

/* Writes NAME.access. A name that is in use is refused; a revoked one gets a new key, and its old
 * jobs back. */
bool keyring_add_user(const char *state, const char *name, struct error *err);

/* Withdraws a person's key and deletes their access file. Their jobs stay. */
bool keyring_revoke(const char *state, const char *name, struct error *err);
